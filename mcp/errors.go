package mcp

import (
	"errors"
	"fmt"

	"github.com/maxcover/maxcover/internal/penalty"
)

var (
	// ErrInvalid is wrapped by every error that reports bad input: an instance, a problem,
	// an option or a file. The message names the value at fault.
	ErrInvalid = errors.New("invalid input")

	// ErrTerm is wrapped by every error that reports a faulty Term: it panicked, gave NaN or
	// a negative value, or gave deltas that disagree with its value. The message names the term.
	ErrTerm = penalty.ErrTerm
)

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}
