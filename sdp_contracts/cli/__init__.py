"""The `sdp` command. Its flags and output formats are public; these modules are not."""
