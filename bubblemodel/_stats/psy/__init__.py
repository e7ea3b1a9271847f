"""The test of Phillips, Shi and Yu for explosive prices. Start reading at procedure.py."""
