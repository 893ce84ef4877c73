package schedule

import "time"

// Clock measures a slice, or a part of one: by the time since it began or, in a counted run, by the work that the step has counted.
type Clock struct {
	Length  time.Duration // 0 is no limit
	Counted bool
	Began   time.Time
}

// Spent returns how much is gone, after so much work.
func (c Clock) Spent(work time.Duration) time.Duration {
	if c.Counted {
		return work
	}
	return time.Since(c.Began)
}

// Left returns how much is not.
func (c Clock) Left(work time.Duration) time.Duration { return c.Length - c.Spent(work) }

// Gone returns the share that is gone.
func (c Clock) Gone(work time.Duration) float64 {
	return float64(c.Spent(work)) / float64(max(c.Length, 1))
}

// Part returns a clock of the same kind that begins now.
func (c Clock) Part(length time.Duration) Clock { return Clock{length, c.Counted, time.Now()} }
