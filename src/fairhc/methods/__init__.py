"""The methods by name: `table` declares each once, and `running` applies one to a table's rows."""

from fairhc.methods.declaration import Method, Setting
from fairhc.methods.running import LINKAGES, apply_method, chosen_settings, starting_tree
from fairhc.methods.table import METHODS, SETTINGS

__all__ = [
    "LINKAGES",
    "METHODS",
    "SETTINGS",
    "Method",
    "Setting",
    "apply_method",
    "chosen_settings",
    "starting_tree",
]
