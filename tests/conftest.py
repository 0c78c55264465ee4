import gc

# Compiling makes millions of objects that stay alive, and collecting at Python's usual pace doubles its time.
gc.set_threshold(200_000, 30, 30)
