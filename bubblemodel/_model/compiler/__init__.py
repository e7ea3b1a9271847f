"""From a model's methods to machine code that computes what they compute in Python.

``reading`` finds what a function says, and ``closing`` settles what every name in it means. The
result, a closed form, is the only thing that the rest looks at: ``building`` compiles it, with the
``guards`` where Numba and Python would part. ``kinds`` tells those which types Python would hold.
Where ``doubting`` can't be sure of a result, ``interpreting`` lets Python itself make the run.
``unusual`` and ``views`` tell it of values that Numba holds otherwise.
``nesting`` handles a rule's inner functions, and ``filling`` the lists that become arrays.
``fusing`` and ``overflowing`` keep arrays and whole numbers quick.
``diagnosis`` explains a failure.
"""
