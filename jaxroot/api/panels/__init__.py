"""The panel tests, which users reach through `jaxroot.panel`."""
