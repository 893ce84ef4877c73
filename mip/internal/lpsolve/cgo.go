//go:build cgo && unix

package lpsolve

/*
#cgo linux LDFLAGS: -ldl
#include <stdlib.h>
#include "binding.h"
*/
import "C"

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
	"unsafe"
)

// turn lets one solve at a time into the library, which keeps function pointers in global
// variables and calls rand. It is a channel so that a waiting solve can be cancelled.
var turn = make(chan struct{}, 1)

// Library is the opened shared library. It stays loaded for the life of the process.
type Library struct{ calls C.mc_library }

// Open loads the library from the first place that has it.
func Open() (*Library, error) {
	var l Library
	var why [512]C.char
	tried := places()
	for _, place := range tried {
		path := C.CString(place)
		ok := C.mc_open(path, &l.calls, &why[0], C.int(len(why)))
		C.free(unsafe.Pointer(path))
		if ok != 0 {
			return &l, nil
		}
	}
	if len(tried) == 1 {
		return nil, fmt.Errorf("MAXCOVER_LPSOLVE: %s", C.GoString(&why[0]))
	}
	return nil, errors.New("liblpsolve55 is in none of the usual places")
}

var errNoMemory = errors.New("out of memory")

// allocationTime is about the longest that make_lp and delete_lp take for each constraint.
const allocationTime = time.Microsecond

// timeFor reports whether ctx will last through a call that cannot be stopped. There are two: the
// allocation, and the start of solve, which takes about as long as loading the program did.
func timeFor(ctx context.Context, call time.Duration) bool {
	deadline, timed := ctx.Deadline()
	return ctx.Err() == nil && (!timed || time.Until(deadline) > call)
}

// load gives p to a job, unless ctx ends first.
func load(ctx context.Context, job *C.mc_job, p Program) error {
	for sides := range slices.Chunk(p.RightSides, 4096) {
		if ctx.Err() != nil {
			return nil
		}
		if C.mc_constrain(job, C.int(len(sides)), (*C.double)(&sides[0])) == 0 {
			return errNoMemory
		}
	}
	var rows []C.int
	var entries []C.double
	for v := range p.Variables {
		if ctx.Err() != nil {
			return nil
		}
		rows, entries = append(rows[:0], 0), append(entries[:0], C.double(v.Cost)) // row 0 is the objective
		for k, i := range v.Constraints {
			rows, entries = append(rows, C.int(i+1)), append(entries, C.double(v.Values[k]))
		}
		var integer C.int
		if v.Integer {
			integer = 1
		}
		if C.mc_add(job, C.int(len(rows)), &entries[0], &rows[0], integer) == 0 {
			return errNoMemory
		}
	}
	return nil
}

// Solve solves p. When ctx ends, it stops lp_solve through its abort callback and waits for it.
func (l *Library) Solve(ctx context.Context, p Program) (Result, error) {
	select {
	case turn <- struct{}{}:
		defer func() { <-turn }()
	case <-ctx.Done():
		return Result{Status: Aborted}, nil
	}
	began := time.Now()
	if !timeFor(ctx, time.Duration(len(p.RightSides))*allocationTime) {
		return Result{Status: Aborted}, nil
	}
	job := C.mc_begin(&l.calls, C.int(len(p.RightSides)), C.int(p.Count))
	if job == nil {
		return Result{}, errNoMemory
	}
	defer C.mc_end(job)
	if err := load(ctx, job, p); err != nil || !timeFor(ctx, time.Since(began)) {
		return Result{Status: Aborted}, err
	}

	stopped := make(chan struct{})
	disarm := context.AfterFunc(ctx, func() {
		C.mc_stop(job)
		close(stopped)
	})
	values := make([]float64, job.columns+1)
	status := Status(C.mc_solve(job, C.double(p.Enough), C.longlong(p.Pivots), (*C.double)(&values[0])))
	if !disarm() {
		<-stopped // the job must outlive mc_stop
	}
	cutShort := job.aborted != 0
	switch {
	case status == Optimal && !cutShort:
		return Result{Optimal, values}, nil
	case status == Optimal, status == Suboptimal:
		return Result{Suboptimal, values}, nil
	case cutShort, status == Aborted, status == TimedOut:
		return Result{Status: Aborted}, nil
	case status == Infeasible:
		return Result{Status: Infeasible}, nil
	case status == 5, status == 25:
		return Result{}, errNumerical
	}
	return Result{}, fmt.Errorf("solve returned status %d", status)
}
