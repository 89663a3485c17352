"""The TOML config: its shape, and how it is read and saved."""
