package form

import (
	"fmt"
	"math"

	"github.com/maxcover/maxcover/internal/fault"
)

// Fault returns the error for a faulty term.
func Fault(name, format string, args ...any) error {
	return fmt.Errorf("%w %q: %s", fault.ErrTerm, name, fmt.Sprintf(format, args...))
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

// Catch is deferred, and turns a panic into the fault of a term.
func Catch(name string, err *error) {
	if r := recover(); r != nil {
		*err = Fault(name, "panic: %v", r)
	}
}

// ValueOf calls t.Value, and turns a panic or a value that is no penalty into an error.
func (t *Term) ValueOf(sorted []int) (_ float64, err error) {
	defer Catch(t.name, &err)
	value := t.Value(sorted)
	if !Valid(value) || !Valid(value*t.weight) {
		return 0, Fault(t.name, "its value is %v; %s", value, Want(value))
	}
	return value, nil
}
