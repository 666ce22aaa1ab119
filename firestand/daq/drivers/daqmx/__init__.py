"""NI-DAQmx: one chassis or board, on this computer or behind NI's gRPC device server."""

from firestand.daq.drivers.daqmx.device import Daqmx

__all__ = ["Daqmx"]
