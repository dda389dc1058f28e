"""The messages in one file of a bag, whole or cut short. No such file is ever written to.

rosbags reads a file that has its index. The formats' own modules read what it cannot.
"""
