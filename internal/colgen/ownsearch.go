package colgen

import (
	"context"
	"fmt"
	"time"

	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/localsearch"
)

// This file is the step that runs a user's search on generated columns.

// ownSearch runs GeneratedProblem.Search.
type ownSearch[T any] struct {
	*generation[T]
	now []view[T] // by worker
}

func (t *ownSearch[T]) Ready(schedule.Snapshot) bool { return true }

func (t *ownSearch[T]) Run(ctx context.Context, _ schedule.Snapshot, b schedule.Budget) (schedule.Outcome, error) {
	now := t.now[b.Worker]
	found, length := now.best, min(b.Length, max(now.left*9/10, firstSlice))
	slice := SearchSlice[T]{Start: now.best.given(), Bound: now.bound, Time: length, Rand: b.Rand}
	slice.Second, slice.Climb = now.second && (now.proven || b.Rand.IntN(2) == 0), t.Plan.Search == localsearch.SHC{}
	if b.Counted {
		slice.Moves = max(min(movesIn(length), b.Moves), 1)
		length = time.Duration(slice.Moves) * host.MoveWork
	}
	t.Fail(host.Guarded(ctx, `"search"`, func() error {
		given, err := t.Search(ctx, slice)
		if err != nil || given == nil {
			return err
		}
		if len(given) > t.SelectMax {
			return fmt.Errorf("it chose %d columns, but at most %d are to be selected", len(given), t.SelectMax)
		}
		columns, err := t.admit(given)
		if err != nil {
			return err
		}
		counted, err := t.pruned(columns)
		if err == nil {
			found = counted
		}
		return err
	}))
	return t.outcome(now.best, found, stepSearch, length, b), nil
}
