"""Services with their bearers and traffic sources, and the eight of section 6.2.4 as defaults.

The thesis states which are circuit switched, the source of WWW, and the bearers' rates of WWW and
FileDownload. Every other value is assumed.
"""

from typing import Literal, NamedTuple

TrafficClass = Literal["conversational", "streaming", "interactive", "background"]
# "either" is one of the two, with equal chances, for the whole session.
Links = Literal["both", "uplink", "downlink", "either"]


class Bearer(NamedTuple):
    rate: float
    uplink_eb_n0: float  # target, in dB
    downlink_eb_n0: float


class CircuitSource(NamedTuple):
    """Each link is on and off in turn, independently of the other. All times are exponential."""

    duration: float
    on: float
    off: float  # 0 for a link that never pauses

    @property
    def activity(self) -> float:
        return self.on / (self.on + self.off)

    def mean_duration(self, rate: float) -> float:
        """A slower bearer lowers the quality, and does not delay the end."""
        return self.duration


class PacketSource(NamedTuple):
    """Packet calls with exponential reading times between them.

    Counts are geometric from 1. Packets have a Pareto length. Uncut, its variance would be infinite
    and no interval would hold, so it is cut as in the UMTS standard, and scaled to keep its mean.
    """

    calls: float  # in a session
    packets: float  # in a call
    reading: float
    packet_bytes: float = 896.5  # the text rounds this to 896; table 6.1 does not
    shape: float = 1.1
    most_packet_bytes: float = 66_666.0

    @property
    def least_packet_bytes(self) -> float:
        from scipy.optimize import brentq  # slow to import

        def excess(least: float) -> float:
            cut = (least / self.most_packet_bytes) ** (self.shape - 1)
            return least * (self.shape - cut) / (self.shape - 1) - self.packet_bytes

        if excess(self.packet_bytes) <= 0:  # the cut is at the mean, or within rounding of it
            return self.packet_bytes
        return brentq(excess, 0, self.packet_bytes)

    def mean_duration(self, rate: float) -> float:
        """On one bearer throughout. No reading time follows the last call."""
        sending = 8 * self.calls * self.packets * self.packet_bytes / rate
        return sending + (self.calls - 1) * self.reading


class Service(NamedTuple):
    name: str
    traffic_class: TrafficClass
    links: Links
    bearers: tuple[Bearer, ...]  # the fastest first
    source: CircuitSource | PacketSource
    while_driving: bool = True  # nobody drives and watches a screen

    @property
    def mean_duration(self) -> float:
        """Of a session that is never downgraded."""
        return self.source.mean_duration(self.bearers[0].rate)

    @property
    def longest_duration(self) -> float:
        """The mean on the slowest bearer."""
        return self.source.mean_duration(self.bearers[-1].rate)


BEARERS = {
    "12.2k": Bearer(12_200.0, 5.0, 7.0),
    "32k": Bearer(32_000.0, 3.0, 5.5),
    "64k": Bearer(64_000.0, 2.0, 5.0),
    "128k": Bearer(128_000.0, 1.5, 4.5),
    "384k": Bearer(384_000.0, 1.0, 4.0),
}


def _bearers(*kilobits: float) -> tuple[Bearer, ...]:
    return tuple(BEARERS[f"{rate}k"] for rate in kilobits)


_SPEECH = CircuitSource(duration=120.0, on=3.0, off=3.0)
_VIDEO = CircuitSource(duration=120.0, on=120.0, off=0.0)
_STREAM = CircuitSource(duration=180.0, on=180.0, off=0.0)
_MAIL = PacketSource(calls=1.0, packets=12.0, reading=0.0)
_LOCATION = PacketSource(calls=2.0, packets=6.0, reading=4.0)
_MESSAGE = PacketSource(calls=1.0, packets=25.0, reading=0.0)
# The only trace of a file's size is table 6.1: 3.82 s at 64 kbit/s, or 30,560 bytes.
_FILE = PacketSource(calls=1.0, packets=30_560 / 896.5, reading=0.0)
_WEB = PacketSource(calls=5.0, packets=26.0, reading=4.0)

SERVICES = (
    Service("SpeechTelephony", "conversational", "both", _bearers(12.2), _SPEECH),
    Service("VideoTelephony", "conversational", "both", _bearers(64), _VIDEO, False),
    Service("StreamingMultimedia", "streaming", "downlink", _bearers(128, 64), _STREAM, False),
    Service("EMail", "background", "either", _bearers(64, 32), _MAIL),
    Service("LBS", "interactive", "downlink", _bearers(64, 32), _LOCATION),
    Service("MMS", "background", "either", _bearers(64, 32), _MESSAGE),
    Service("FileDownload", "background", "downlink", _bearers(384, 128, 64), _FILE),
    Service("WWW", "interactive", "downlink", _bearers(384, 64, 32), _WEB),
)
SERVICE_NAMES = tuple(service.name for service in SERVICES)
