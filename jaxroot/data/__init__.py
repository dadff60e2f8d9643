"""Arrays, frames and files to one checked panel."""
