package mcpio

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/maxcover/maxcover/internal/words"
)

// fault returns an error at the current line.
func (in *source) fault(format string, args ...any) error {
	if in.features && in.number > 0 {
		return in.wholeFault("feature %d: %w", in.number, fmt.Errorf(format, args...))
	}
	return &Error{in.name, in.number, fmt.Errorf(format, args...)}
}

// wholeFault returns an error that belongs to no one line.
func (in *source) wholeFault(format string, args ...any) error {
	return &Error{File: in.name, Err: fmt.Errorf(format, args...)}
}

func (in *source) overLimit(what string, limit int) error {
	return in.fault("%s is %w of %d", what, ErrLimit, limit)
}

func (in *source) warn(format string, args ...any) {
	in.warnings = append(in.warnings, in.name+": "+fmt.Sprintf(format, args...))
}

func (in *source) note(format string, args ...any) {
	in.notes = append(in.notes, in.name+": "+fmt.Sprintf(format, args...))
}

// mostShown is how many lines or names a message lists.
const mostShown = 20

// lines names some lines, as in "lines 3, 8".
func (in *source) lines(numbers ...int) string {
	unit := "line"
	if in.features {
		unit = "feature"
	}
	if len(numbers) > 1 {
		unit += "s"
	}
	return unit + " " + words.List(numbers, mostShown, strconv.Itoa)
}

var safeInShell = regexp.MustCompile(`^[\pL\pN_./-]+$`)

// fieldFlag returns the flag that gives a header a role, safe to paste into a shell.
func fieldFlag(role, header string) string {
	switch header = oneLine(header); {
	case safeInShell.MatchString(header):
		return "--field " + role + "=" + header
	case strings.ContainsFunc(header, unicode.IsControl):
		return "--field " + role + "=HEADER"
	}
	return "--field '" + role + "=" + strings.ReplaceAll(header, "'", `'\''`) + "'"
}

// quote puts a user's text in an error, cut short if it is long.
func quote(text string) string {
	const most = 60
	if len(text) > most {
		return fmt.Sprintf("%.*q…", most, text)
	}
	return strconv.Quote(text)
}

func listed[T string | int](names []T, show func(T) string) string {
	return words.List(names, mostShown, show)
}
