package report

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/maxcover/maxcover/internal/distance"
)

// This file puts a result in the reader's words, where it is about places.

// placed reports whether the columns are sites at some distance from the rows.
func (r Report) placed() bool {
	return distance.Of(r.File).Set != nil || r.Service != nil && r.Service.Measured || r.File.Places != nil && len(r.File.Places.Rows) > 0
}

// ownWords finds those of the library, but for any in a quoted name or a flag.
var ownWords = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|--[a-z-]+(?: \S+=\S+)?|\b(?:[Cc]olumn|[Rr]ow|[Ss]election)s?\b|\bweight\b`)

var forPlaces = strings.NewReplacer("column", "site", "Column", "Site", "row", "place", "Row", "Place", "selection", "plan", "Selection", "Plan", "weight", "demand")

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

// serves is what a site does for a row.
func (r Report) serves() string {
	if r.placed() && r.Service != nil && (r.Service.Decided || r.Sites.byDistance()) {
		return "served"
	}
	return "covered"
}

// distance writes one with its unit.
func (r Report) distance(d float64) string { return r.withUnit(measure(d)) }

func (r Report) withUnit(number string) string {
	return strings.TrimSpace(number + " " + printable(r.File.Unit))
}

// district is what a group of rows is called.
func (r Report) district() string { return printable(cmp.Or(r.File.GroupName, "district")) }
