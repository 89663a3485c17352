"""The network in PyTorch. onsetnode/detection/transforms/network.py runs the same one in compiled kernels."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from onsetnode.detection.transforms.cues import BANDS, CUES
from onsetnode.detection.transforms.network import FIRST, HEADS, HIDDEN, REGIONS, SECOND

_PATIENCE = 0.25
"""The share of the soft head that the exported general one gets, which calms it on voices at little cost in delay."""


class Network(nn.Module):
    """Two convolutions across frequency, the maximum and mean of each in four registers, and a GRU across time."""

    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Conv2d(CUES, FIRST, (1, 4), stride=(1, 2), padding=(0, 1))
        self.place = nn.Parameter(torch.zeros(FIRST, 1, BANDS // 2))
        self.second = nn.Conv2d(FIRST, SECOND, (1, 4), stride=(1, 2), padding=(0, 1))
        self.gru = nn.GRU(2 * REGIONS * SECOND, HIDDEN, batch_first=True)
        self.heads = nn.Linear(HIDDEN, len(HEADS))
        nn.init.constant_(self.heads.bias, -2)

    def forward(self, cues: Tensor, hidden: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """From (clips, frames, BANDS, CUES) to (clips, frames, heads) logits."""
        x = self.first(cues.permute(0, 3, 1, 2))
        x = x.add_(self.place.to(x.dtype)).relu_()
        x = self.second(x).relu_()
        region = (1, BANDS // 4 // REGIONS)
        x = torch.cat([torch.max_pool2d(x, region), nn.functional.avg_pool2d(x, region)], dim=3)
        x = x.permute(0, 2, 3, 1).flatten(2).float()
        x = x * nn.functional.dropout(torch.ones_like(x[:, :1]), 0.1, self.training)
        with torch.autocast("cpu", enabled=False):
            x, hidden = self.gru(x, hidden)
            return self.heads(x), hidden

    def export(self, path: Path) -> None:
        weights = {name: value.numpy().copy() for name, value in self.state_dict().items()}
        for general, soft in (weights["heads.weight"], weights["heads.bias"][:, None]):
            general += _PATIENCE * (soft - general)
        np.savez(path, **weights)

    @classmethod
    def restore(cls, path: Path) -> "Network":
        network = cls()
        network.load_state_dict({name: torch.from_numpy(value) for name, value in np.load(path).items()})
        return network.eval()
