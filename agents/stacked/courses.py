"""How the site's net load may run over the next day. A peak hides in the spread, not the mean."""

import numpy as np

from agents.view import View
from scenarios.numerics.arrays import Floats, Ints

# These are assumed.
PAST_DAYS, USUAL_DAYS = 28, 7  # the usual day follows the season more closely
RECENT_STAGES = 4  # over which today is compared with an earlier day
LASTING_SHARE = 0.9  # of the difference between them; the rest is noise
DEPARTURE_HOURS = 8.0  # the time constant with which that dies away


class LoadCourses:
    """Each recent day gives a course: what followed this time then, moved to meet today's load."""

    def __init__(self, view: View, stage_steps: int) -> None:
        calendar = view.calendar
        self._stage_steps, self.day = stage_steps, calendar.steps_per_day // stage_steps
        self._past_kw, self._known = np.zeros(calendar.steps // stage_steps + 1), 0
        hours = np.arange(1, self.day + 1) * stage_steps * calendar.step_hours
        self._decay = LASTING_SHARE * np.exp(-hours / DEPARTURE_HOURS)

    def next_day(self, view: View) -> Floats:
        """A row for each course, and a column for each stage from the one that is open."""
        now = view.step // self._stage_steps
        if view.scenario.agent.sees_ahead or now < self.day + RECENT_STAGES:
            return self.forecast(view, now + self.day)
        earlier = self._earlier_days(view, now)
        recent = np.arange(-RECENT_STAGES, 0)
        then_kw = self._past_kw[earlier[:, None] + recent].mean(axis=1)
        departure_kw = self._past_kw[now + recent].mean() - then_kw
        return np.asarray(self._days_from(earlier) + departure_kw[:, None] * self._decay)

    def usual_days(self, view: View, stop: int) -> Floats:
        """The last few days as they were. A bidder who sees ahead takes the stages up to `stop`."""
        now = view.step // self._stage_steps
        if view.scenario.agent.sees_ahead:
            return self.forecast(view, stop)
        if now < self.day + RECENT_STAGES:
            return self.next_day(view)
        return self._days_from(self._earlier_days(view, now)[:USUAL_DAYS])

    def forecast(self, view: View, stop: int) -> Floats:
        """The one course that the forecast gives, up to the stage `stop`."""
        settled = self._settled(view)
        past = view.history(settled % self._stage_steps)  # the open stage may have settled in part
        ahead = view.forecast(settled, stop * self._stage_steps)
        net_kw = np.append(past.load_kw - past.pv_kw, ahead.load_kw - ahead.pv_kw)
        return self._by_stage(net_kw)[None]

    def _earlier_days(self, view: View, now: int) -> Ints:
        """The stage at this time on each recent day. It first brings the past up to date."""
        past = view.history(self._settled(view) - self._known * self._stage_steps)
        self._past_kw[self._known : now] = self._by_stage(past.load_kw - past.pv_kw)[
            : now - self._known
        ]
        self._known = now
        return np.arange(now - self.day, RECENT_STAGES - 1, -self.day)[:PAST_DAYS]

    def _days_from(self, stages: Ints) -> Floats:
        return np.asarray(self._past_kw[stages[:, None] + np.arange(self.day)])

    def _settled(self, view: View) -> int:
        return view.step - view.step % view.calendar.steps_per_settlement

    def _by_stage(self, power_kw: Floats) -> Floats:
        stage = np.arange(len(power_kw)) // self._stage_steps
        return np.asarray(np.bincount(stage, power_kw) / np.bincount(stage))
