"""The literal algorithm, the tabulated one, and what can be asked of their results."""
