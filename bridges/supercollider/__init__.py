"""Playing partials in SuperCollider's server, with stock UGens only. See docs/supercollider.md."""

from bridges.supercollider.export import export
from bridges.supercollider.offline import render
from bridges.supercollider.player import Player
from bridges.supercollider.server import Server

__all__ = ["Player", "Server", "export", "render"]
