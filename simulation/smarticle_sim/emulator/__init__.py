"""The virtual lab in real time, behind a serial port and a video stream. It needs POSIX."""
