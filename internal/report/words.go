package report

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/plot"
)

// This file puts a result in the reader's words, where it is about places.

// placed reports whether the columns are sites at some distance from the rows.
func (r Report) placed() bool {
	return distance.Of(r.File).Set != nil || r.Service != nil && r.Service.Measured || r.File.Places != nil && len(r.File.Places.Rows) > 0
}

// ownWords finds those of the library, but for any in a quoted name or a flag.
var ownWords = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|--[a-z-]+(?: \S+=\S+)?|\b(?:[Cc]olumn|[Rr]ow|[Ss]election)s?\b`)

var forPlaces = strings.NewReplacer("column", "site", "Column", "Site", "row", "place", "Row", "Place", "selection", "plan", "Selection", "Plan")

// say returns a text of ours in those words. Any name in it must be in quotes.
func (r Report) say(text string) string {
	if !r.placed() {
		return text
	}
	return ownWords.ReplaceAllStringFunc(text, func(word string) string {
		if word[0] == '"' || word[0] == '-' {
			return word
		}
		return forPlaces.Replace(word)
	})
}

// sayEach does so for the header of a table.
func (r Report) sayEach(texts ...string) []string {
	for k, text := range texts {
		texts[k] = r.say(text)
	}
	return texts
}

func (r Report) counted(n int, noun string) string { return r.say(counted(n, noun)) }

// weight is what that of the rows is called.
func (r Report) weight() string { return map[bool]string{true: "demand", false: "weight"}[r.placed()] }

// serves is what a site does for a row.
func (r Report) serves() string {
	if r.placed() && r.Service != nil && (r.Service.Decided || r.Sites.byDistance()) {
		return "served"
	}
	return "covered"
}

// distance writes one with its unit: to three digits, or else as a whole number.
func (r Report) distance(d float64) string {
	if d >= 100 {
		return r.withUnit(plot.Number(math.Round(d)))
	}
	d, _ = strconv.ParseFloat(strconv.FormatFloat(d, 'g', 3, 64), 64) // it has just been written
	return r.withUnit(plot.Number(d))
}

func (r Report) withUnit(number string) string {
	return strings.TrimSpace(number + " " + printable(r.File.Unit))
}

// district is what a group of rows is called.
func (r Report) district() string { return printable(cmp.Or(r.File.GroupName, "district")) }
