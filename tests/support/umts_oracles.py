"""Power control as a textbook has it: one power for each link, iterated to its fixed point."""

import numpy as np

CHIP_RATE = 3.84e6


def watts(dbm):
    return 10 ** (dbm / 10) / 1000


def connected(system):
    """The records and gains of the users who hold a bearer."""
    slots = system.present[0, : system.present[0, -1]]
    slots = slots[system.users["bearer"][slots] >= 0]
    return system.users[slots], system.gain[slots]


class Links:
    """The links of a system's present state, from its users' services, bearers and active sets."""

    def __init__(self, system, network):
        (users, self.gain), radio = connected(system), network.radio
        self.radio, self.rows = radio, np.arange(len(users))
        self.active = np.zeros(self.gain.shape, bool)
        self.target = np.zeros((2, len(users)))  # of signal over interference
        for row, user in enumerate(users):
            self.active[row, user.active[: user.branches]] = True
            bearer = network.maps.services[user.service].bearers[user.bearer]
            eb_n0 = np.array([bearer.uplink_eb_n0, bearer.downlink_eb_n0])
            eb_n0 -= radio.soft_handover_gain * (user.branches > 1)
            rate = bearer.rate * np.where(user.on, 1, radio.idle_rate) * user.uses
            self.target[:, row] = 10 ** (eb_n0 / 10) * rate / CHIP_RATE
        self.best = (self.gain * self.active).argmax(axis=1)
        self.best_gain = self.gain[self.rows, self.best]
        self.user, self.cell = np.nonzero(self.active)
        self.branch_gain = self.gain[self.user, self.cell]
        combined = (self.gain * self.active).sum(axis=1)
        self.branch_target = (self.target[1] / combined)[self.user] * self.branch_gain

    def uplink(self, received):
        """One iteration: the users' powers, and the totals that the cells then receive."""
        sent = self.target[0] / (1 + self.target[0]) * received[self.best] / self.best_gain
        return sent, watts(self.radio.uplink_noise) + sent @ self.gain

    def downlink(self, sent):
        """One iteration: the branches' powers, and the totals that the cells then send."""
        heard = (self.gain @ sent + watts(self.radio.downlink_noise))[self.user]
        own = self.radio.orthogonality * sent[self.cell]
        power = self.branch_target * (heard / self.branch_gain - own)
        return power, watts(self.radio.pilot_power) + np.bincount(self.cell, power, len(sent))


def iterate(step, total, tolerance):
    while True:
        power, new = step(total)
        if (abs(new - total) <= tolerance * total).all():
            return power, new
        total = new
