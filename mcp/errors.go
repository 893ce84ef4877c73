package mcp

import "github.com/maxcover/maxcover/internal/fault"

var (
	// ErrInvalid is wrapped by every error that reports bad input: an instance, a problem,
	// an option or a file. The message names the value at fault.
	ErrInvalid = fault.ErrInvalid

	// ErrTerm is wrapped by every error that reports a faulty Term: it panicked, gave NaN or
	// a negative value, or gave deltas that disagree with its value. The message names the term.
	ErrTerm = fault.ErrTerm
)
