"""Possible paths of the site's net load (load minus PV), for planning against a demand charge.

Peaks come from unusual days, which a mean forecast hides. So each of the last 28 days gives one
path for the next 24 hours: what followed this time of day then, shifted towards today's level.

    path[t] = that day's net load[t] + LASTING_SHARE × difference × exp(−t / DECAY_HOURS)

Here t is the hours ahead, and the difference is today's mean net load over the last two hours, less
that day's over the same two hours. With foresight, or with too little history, the only path is the
forecast.

Arrays of paths have a row for each path, and a column for each *stage* of about half an hour,
beginning with the stage that is open.
"""

import numpy as np

from agents.stacked.stages import first_unsettled_step, stage_means
from agents.view import View
from scenarios.numerics.arrays import Floats, Ints

# These are assumed.
PAST_DAYS = 28
RECENT_DAYS = 7  # fewer days, which follow the season more closely
COMPARED_STAGES = 4  # over which today is compared with an earlier day
LASTING_SHARE = 0.9  # of the difference between them; the rest is noise
DECAY_HOURS = 8.0


class LoadPaths:
    def __init__(self, view: View, stage_steps: int) -> None:
        calendar = view.calendar
        self._stage_steps = stage_steps
        self._day_stages = calendar.steps_per_day // stage_steps
        self._history_kw = np.zeros(calendar.steps // stage_steps + 1)  # the net load, by stage
        self._recorded_to = 0  # the stage that the history reaches
        hours = np.arange(1, self._day_stages + 1) * stage_steps * calendar.step_hours
        self._decay = LASTING_SHARE * np.exp(-hours / DECAY_HOURS)

    def next_day(self, view: View) -> Floats:
        """The paths of the next 24 hours."""
        now = view.step // self._stage_steps
        if view.scenario.agent.sees_ahead or self._lacks_history(now):
            return self._forecast(view, now + self._day_stages)
        earlier = self._same_time_on_earlier_days(view, now)
        compared = np.arange(-COMPARED_STAGES, 0)
        then_kw = self._history_kw[earlier[:, None] + compared].mean(axis=1)
        difference_kw = self._history_kw[now + compared].mean() - then_kw
        return np.asarray(self._days_from(earlier) + difference_kw[:, None] * self._decay)

    def recent_days(self, view: View, stop_stage: int) -> Floats:
        """The last few days as they were. With foresight, the future up to `stop_stage` instead."""
        now = view.step // self._stage_steps
        if view.scenario.agent.sees_ahead:
            return self._forecast(view, stop_stage)
        if self._lacks_history(now):
            return self.next_day(view)
        return self._days_from(self._same_time_on_earlier_days(view, now)[:RECENT_DAYS])

    def _lacks_history(self, stage: int) -> bool:
        return stage < self._day_stages + COMPARED_STAGES

    def _forecast(self, view: View, stop_stage: int) -> Floats:
        """The one path that the forecast gives."""
        start = first_unsettled_step(view)
        past = view.history(start % self._stage_steps)  # the open stage may have settled in part
        ahead = view.forecast(start, stop_stage * self._stage_steps)
        net_kw = np.append(past.load_kw - past.pv_kw, ahead.load_kw - ahead.pv_kw)
        return stage_means(net_kw, self._stage_steps)[None]

    def _same_time_on_earlier_days(self, view: View, now: int) -> Ints:
        """Those stages, latest first. It first records the history up to the stage `now`."""
        past = view.history(first_unsettled_step(view) - self._recorded_to * self._stage_steps)
        net_kw = stage_means(past.load_kw - past.pv_kw, self._stage_steps)
        self._history_kw[self._recorded_to : now] = net_kw[: now - self._recorded_to]
        self._recorded_to = now
        return np.arange(now - self._day_stages, COMPARED_STAGES - 1, -self._day_stages)[:PAST_DAYS]

    def _days_from(self, stages: Ints) -> Floats:
        return np.asarray(self._history_kw[stages[:, None] + np.arange(self._day_stages)])
