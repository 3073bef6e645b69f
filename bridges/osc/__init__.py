"""OSC for any synth. See docs/osc.md."""
