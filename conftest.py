import os

# Whether a progress bar appears depends on the machine's speed, and nbval compares outputs.
os.environ["TQDM_DISABLE"] = "1"
# No test downloads anything. Without PDLAB_DATA, lesson 13 runs on its simulated stand-in.
os.environ["PDLAB_OFFLINE"] = "1"
