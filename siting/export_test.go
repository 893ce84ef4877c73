package siting

// Cramped returns a problem whose tables may list only about so many distances, as if it were far larger.
func Cramped(p Problem, entries int) Problem {
	p.mostEntries = entries
	return p
}
