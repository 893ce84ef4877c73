// Package fault has the errors that every package may give, and the one guard against a panic.
package fault

import (
	"context"
	"errors"
	"fmt"
)

// These are mcp.ErrInvalid, mcp.ErrTerm and hybrid.ErrStage.
var (
	ErrInvalid = errors.New("invalid input")
	ErrTerm    = errors.New("faulty term")
	ErrStage   = errors.New("faulty stage")
)

// Invalid returns the error for bad input.
func Invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

// Guard calls run, and returns its error or its panic. A panic with an error wraps that.
func Guard(run func() error) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case error:
			err = fmt.Errorf("panic: %w", r)
		default:
			err = fmt.Errorf("panic: %v", r)
		}
	}()
	return run()
}

// Stage names a stage in an error, unless that is nil or the fault of a term.
func Stage(stage string, err error) error {
	if err == nil || errors.Is(err, ErrTerm) {
		return err
	}
	return fmt.Errorf("%w %s: %w", ErrStage, stage, err)
}

// UnlessEnded returns err, or nil if it is only that ctx has ended.
func UnlessEnded(ctx context.Context, err error) error {
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		return nil
	}
	return err
}

// These are hybrid.ErrRuleBroken and hybrid.ErrImpossible.
var (
	ErrRuleBroken = errors.New("a hard rule is broken")
	ErrImpossible = errors.New("keeping every rule is impossible")
)
