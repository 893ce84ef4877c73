// Package penalty is the inside of mcp's terms: which numbers they may give, what the built-in ones
// tell phase 1, and the guarded calls by which the Evaluator and the searches follow them.
package penalty

import (
	"errors"
	"fmt"
	"math"
)

// ErrTerm is mcp.ErrTerm.
var ErrTerm = errors.New("faulty term")

// Fault returns the error for a faulty term.
func Fault(name, format string, args ...any) error {
	return fmt.Errorf("%w %q: %s", ErrTerm, name, fmt.Sprintf(format, args...))
}

// Valid reports whether v is finite and not negative.
func Valid(v float64) bool { return v >= 0 && v <= math.MaxFloat64 }

// Want returns the advice for a term's weight, cost or value that is not valid.
func Want(v float64) string {
	const want = "want a finite number, at least 0"
	if v < 0 {
		return want + ". To write a reward, charge for what is missed: the greatest possible reward less the one earned"
	}
	return want
}

// ValueOf calls term.Value, and turns a panic or a value that is no penalty into an error.
func ValueOf(term Term, sorted []int) (value float64, err error) {
	defer func() {
		if r := recover(); r != nil {
			value, err = 0, Fault(term.Name(), "panic: %v", r)
		}
	}()
	if value = term.Value(sorted); !Valid(value) || !Valid(value*term.Weight()) {
		return 0, Fault(term.Name(), "its value is %v; %s", value, Want(value))
	}
	return value, nil
}
