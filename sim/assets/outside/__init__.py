"""Assets whose kinds come from other packages, through the entry point `vppsim.assets`.

`public` and `connection` are what such a package sees. `installed` finds its class and checks its
settings, `results` checks what it reports, and `asset` joins it to the kernel.
"""
