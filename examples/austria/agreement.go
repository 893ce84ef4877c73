package main

import (
	"math"

	"github.com/maxcover/maxcover/crew"
)

// agreement is the part of the collective agreement that no rules file can state: driving breaks, rests, and the pay that follows from them.
type agreement struct{}

// state is what the agreement needs to know of a duty so far.
type state struct {
	on, now float64 // when it signed on, and when its last leg ends
	splits  float64 // their minutes

	wheel        float64  // the driving since the last full driving break
	of15, of20   int      // the parts of one since then
	rested       float64  // the minutes of rest, up to 45
	long, early  bool     // some rest lasts 30 minutes, and some begins in the first six hours of work
	sure         unpaid   // by the rests that count the same whenever it signs off
	recent       [13]rest // the others: those of the last three hours
	recentLength int
}

type rest struct{ from, to float64 }

// unpaid is the rest outside the first and last two hours, up to 90 minutes, and whether 30 minutes of one are outside the first and last three.
type unpaid struct {
	minutes float64
	central bool
}

func (u unpaid) with(r rest, on, off float64) unpaid {
	if part := min(r.to, off-120) - max(r.from, on+120); part >= 15 {
		u.minutes = min(u.minutes+part, 90)
	}
	u.central = u.central || min(r.to, off-180)-max(r.from, on+180) >= 30
	return u
}

func (u unpaid) atLeast(v unpaid) bool { return u.minutes >= v.minutes && (u.central || !v.central) }

// unpaid returns what the rests so far come to, if the duty signs off at some time.
func (s *state) unpaid(off float64) unpaid {
	u := s.sure
	for _, r := range s.recent[:s.recentLength] {
		u = u.with(r, s.on, off)
	}
	return u
}

func (agreement) Begin(s *state, on float64, first *crew.Task) bool {
	s.on, s.now, s.wheel = on, first.End, first.End-first.Start
	return s.wheel <= 240
}

func (agreement) Extend(s *state, link crew.Link) bool {
	if gap := link.Idle + link.Travel; gap >= 30 || gap >= 20 && s.of20 == 1 || gap >= 15 && s.of15 == 2 {
		s.wheel, s.of15, s.of20 = 0, 0, 0
	} else if gap >= 20 {
		s.of15, s.of20 = s.of15+1, 1
	} else if gap >= 15 {
		s.of15++
	}
	s.now, s.wheel = link.Task.End, s.wheel+link.Task.End-link.Task.Start
	if link.Split {
		s.splits += link.Idle
	} else if r := (rest{link.Before.End, link.Before.End + link.Idle}); link.Idle >= 15 {
		s.rested, s.long, s.early = min(s.rested+link.Idle, 45), s.long || link.Idle >= 30, s.early || r.from <= s.on+360+s.splits
		s.recent[s.recentLength], s.recentLength = r, s.recentLength+1
	}
	for s.recentLength > 0 && s.recent[0].to <= s.now-180 {
		s.sure, s.recentLength = s.sure.with(s.recent[0], s.on, math.Inf(1)), copy(s.recent[:], s.recent[1:s.recentLength])
	}
	work := s.now - s.on - s.splits // with no early rest, none is unpaid
	return s.wheel <= 240 && (s.early || work <= 360)
}

func (agreement) AsGood(a, b *state) bool {
	drives := a.wheel <= b.wheel && a.of15 == b.of15 && a.of20 == b.of20 // to have more is no gain: the full break may then come too soon
	return drives && a.rested >= b.rested && (a.long || !b.long) && (a.early || !b.early) && a.unpaid(a.now).atLeast(b.unpaid(math.Inf(1)))
}

func (agreement) Finish(s *state, d crew.Duty) (pay float64, legal bool) {
	work, proper := d.Work, s.long && s.early
	if u := s.unpaid(d.End); proper && u.central {
		work -= u.minutes
	} else if proper {
		work -= min(u.minutes, 60)
	}
	return 2 * max(work, 390), work <= 600 && (work < 360 || proper) && (work <= 540 || s.rested >= 45)
}

func (agreement) LeastPay(work float64) float64 { return 2 * max(work-90, 390) }
