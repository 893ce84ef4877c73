package main

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"strings"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// question is the flags that say what is asked: the size, and any target for the coverage.
type question struct {
	sized       bool
	least, most int
	share       float64
	all         bool
}

func (q *question) register(f *flag.FlagSet) {
	f.Func("select", "", q.setSizes)
	f.Func("cover", "", q.setTarget)
}

// setSizes reads 5, 3..10, ..10 or 3.. .
func (q *question) setSizes(text string) (err error) {
	from, to, ranged := strings.Cut(strings.TrimSpace(text), "..")
	q.sized, q.least, q.most = true, 0, math.MaxInt
	if !ranged {
		to = from
	}
	if from != "" || !ranged {
		q.least, err = parseCount(from, 0)
	}
	if to != "" && err == nil {
		q.most, err = parseCount(to, 0)
	}
	switch {
	case err != nil:
		return fmt.Errorf("%w, or a range such as 3..10 or ..10", err)
	case q.most < q.least:
		return fmt.Errorf("the range is upside down; write %d..%d", q.most, q.least)
	}
	return nil
}

// setTarget reads 95%, 0.95 or all.
func (q *question) setTarget(text string) (err error) {
	text = strings.TrimSpace(text)
	if q.share, q.all = 0, strings.EqualFold(text, "all"); q.all {
		return nil
	}
	if q.share, err = parseShare(text); errors.Is(err, errNoShare) || err == nil && q.share == 0 {
		return errors.New(`want a share above 0 and at most 100%, as in 95% or 0.95; or "all"`)
	}
	return err
}

func (q *question) targeted() bool { return q.all || q.share > 0 }

// problem returns the problem without its terms. A budget or a target leaves the size open, unless --select is given.
func (q *question) problem(file *mcpio.File, budgeted bool) (mcp.Problem, error) {
	p := mcp.Problem{Instance: file.Instance, Cover: q.share, CoverAll: q.all}
	switch {
	case q.sized && q.most == 0 && q.targeted():
		return p, misuse("--select 0 chooses no column, so it cannot go with --cover")
	case q.sized && q.least == q.most:
		p.Select = q.least
	case q.sized:
		p.Select, p.SelectMax = q.least, q.most
		if q.most == math.MaxInt {
			p.SelectMax = max(file.Instance.Columns(), q.least)
		}
	case q.targeted():
	case budgeted:
		p.SelectMax = file.Instance.Columns()
	case file.HasSelect:
		p.Select = file.Select
	default:
		return p, misuse("the file does not say how many columns to choose; give --select, --cover or --budget")
	}
	return p, nil
}
