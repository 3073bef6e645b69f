"""Sound -> pitch tracks, by Bach and Jordan's factorial HMM with learned evidence. See docs/methods.md."""
