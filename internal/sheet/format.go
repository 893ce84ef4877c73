package sheet

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// numberFormat is what matters of how a number is shown: whether it is a time, and whether it is a code such as 02139-1234.
// Rounding, signs of currency and units are left out, so that a name does not depend on them.
type numberFormat struct {
	time     bool
	sections []section
}

// section is the part of a format that shows some of the numbers.
type section struct {
	applies func(float64) bool // nil if it has no condition
	pattern []symbol           // nil unless it shows a code
}

// symbol is a literal or, if that is "", the place of a digit.
type symbol struct {
	literal string
	padded  bool
}

var generalFormat, timeFormat = &numberFormat{}, &numberFormat{time: true}

// builtInFormat returns a numbered format. The later ranges of times are East Asian and Thai.
func builtInFormat(id int) *numberFormat {
	if id >= 14 && id <= 22 || id >= 45 && id <= 47 || id >= 27 && id <= 36 || id >= 50 && id <= 58 || id >= 71 && id <= 81 {
		return timeFormat
	}
	return generalFormat
}

var (
	formatToken = regexp.MustCompile(`(?is)"[^"]*"?|[\\_*].|\[[^\]]*\]|general|s\.0+|.`)
	timeToken   = regexp.MustCompile(`(?i)^([ymdhs]|s\.0+|\[(h+|m+|s+)\])$`)
	condition   = regexp.MustCompile(`^\[([<>=]+)\s*(-?[\d.]+)\]$`)
)

func parseFormat(code string) *numberFormat {
	const longest = 1024 // Excel allows 255 characters
	if len(code) > longest {
		return generalFormat
	}
	f, tokens := &numberFormat{}, formatToken.FindAllString(code, -1)
	for len(tokens) > 0 {
		end := slices.Index(tokens, ";")
		if end < 0 {
			end = len(tokens)
		}
		// Beside a digit, the m of "0.0 km" is a unit that was not put in quotes.
		numeric := slices.ContainsFunc(tokens[:end], func(t string) bool { return isDigitPlace(t) || strings.EqualFold(t, "general") })
		f.time = f.time || !numeric && slices.ContainsFunc(tokens[:end], timeToken.MatchString)
		f.sections, tokens = append(f.sections, parseSection(tokens[:end])), tokens[min(end+1, len(tokens)):]
	}
	return f
}

func isDigitPlace(token string) bool { return token == "0" || token == "#" || token == "?" }

// parseSection finds a pattern if the section pads with zeros or puts marks between the digits, and shows no amount.
func parseSection(tokens []string) (s section) {
	var pattern []symbol
	amount := false
	for _, token := range tokens {
		switch {
		case isDigitPlace(token):
			pattern = append(pattern, symbol{padded: token == "0"})
		case token[0] == '[':
			if parts := condition.FindStringSubmatch(token); parts != nil {
				s.applies = comparison(parts[1], parts[2])
			}
		case token[0] == '"':
			if text := strings.Trim(token, `"`); text != "" {
				pattern = append(pattern, symbol{literal: text})
			}
		case token[0] == '\\' && len(token) > 1:
			pattern = append(pattern, symbol{literal: token[1:]})
		case token[0] == '_', token[0] == '*': // spacing
		case strings.ContainsAny(token, ".,%/Ee@"):
			amount = true
		default:
			pattern = append(pattern, symbol{literal: token})
		}
	}
	isDigit := func(s symbol) bool { return s.literal == "" }
	first, last := slices.IndexFunc(pattern, isDigit), len(pattern)-1
	for last >= 0 && !isDigit(pattern[last]) {
		amount = amount || strings.ContainsFunc(pattern[last].literal, func(c rune) bool { return !unicode.IsSpace(c) && c != ')' }) // a unit
		last--
	}
	if amount || first < 0 {
		return s
	}
	// Spaces alone between the digits, with no padding, only mark the thousands.
	if slices.ContainsFunc(pattern[first:last], func(s symbol) bool { return s.padded || strings.Trim(s.literal, " \u00a0'.,") != "" }) {
		s.pattern = pattern
	}
	return s
}

func comparison(operator, operand string) func(float64) bool {
	bar, _ := strconv.ParseFloat(operand, 64) // one that is no number is 0, as in a spreadsheet
	return func(v float64) bool {
		return v < bar && strings.Contains(operator, "<") || v > bar && strings.Contains(operator, ">") || v == bar && strings.Contains(operator, "=")
	}
}

// code returns a whole number in the pattern of the section that applies to it, or as it is.
func (f *numberFormat) code(v float64, digits string) string {
	k := slices.IndexFunc(f.sections, func(s section) bool { return s.applies == nil || s.applies(v) })
	if k < 0 || f.sections[k].pattern == nil || strings.Trim(digits, "0123456789") != "" {
		return digits
	}
	pattern := f.sections[k].pattern
	first := slices.IndexFunc(pattern, func(s symbol) bool { return s.literal == "" })
	shown := make([]string, len(pattern))
	for i, s := range slices.Backward(pattern) {
		switch {
		case s.literal != "":
			shown[i] = s.literal
		case digits == "" && s.padded:
			shown[i] = "0"
		case digits == "":
		case i == first:
			shown[i] = digits
		default:
			shown[i], digits = digits[len(digits)-1:], digits[:len(digits)-1]
		}
	}
	return strings.TrimSpace(strings.Join(shown, ""))
}

// StoredNumber returns a number that a program wrote, and whether it is one. It is shown in its plainest form, so 1.0 is 1.
// A whole number keeps every digit, as it may be an id.
func StoredNumber(text string) (Cell, bool) {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || strings.Trim(text, "0123456789+-.eE") != "" || strings.Contains(text, "_") {
		return Cell{}, false
	}
	whole, fraction, _ := strings.Cut(text, ".")
	switch size := math.Abs(v); {
	case size >= 1 && whole[0] != '0' && whole[0] != '+' && !strings.ContainsAny(whole, "eE") && strings.Trim(fraction, "0") == "":
		return Cell{Number, whole, v}, true
	case size == 0:
		return NumberCell(0), true
	case size < 1e-20 || size > 1e30:
		return Cell{Number, strconv.FormatFloat(v, 'g', -1, 64), v}, true
	}
	return NumberCell(v), true
}

// number returns a cell that holds a number. A spreadsheet keeps 15 digits, and any more are its rounding error.
func (b *Book) number(text string, f *numberFormat) Cell {
	const kept = 15
	cell, ok := StoredNumber(text)
	if !ok {
		return TextCell(text)
	}
	if len(text) > kept && strings.ContainsAny(text, ".eE") {
		if rounded, ok := StoredNumber(strconv.FormatFloat(cell.Value, 'e', kept-1, 64)); ok {
			cell = rounded
		}
	}
	if f.time {
		return b.time(cell)
	}
	cell.Shown = f.code(cell.Value, cell.Shown)
	return cell
}

// time shows a number of days as a time or a date. The first days are lengths of time: nobody plans for January 1900.
func (b *Book) time(days Cell) Cell {
	const firstDate, lastDate, day, from1900To1904 = 61, 2_958_465, 24 * 60 * 60, 1462
	if days.Value < 0 || days.Value > lastDate {
		return days
	}
	seconds := int64(math.Round(days.Value * day))
	if days.Value < firstDate {
		return Cell{Clock, fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60), days.Value}
	}
	if b.from1904 {
		seconds += from1900To1904 * day
	}
	return Cell{Clock, showDate(time.Unix(seconds-daysTo1970*day, 0).UTC()), days.Value}
}

func showDate(t time.Time) string { return strings.TrimSuffix(t.Format(time.DateTime), " 00:00:00") }

// isoDate returns a cell of the strict dialect, which stores a date or a time as ISO 8601.
func isoDate(text string) Cell {
	for _, layout := range []string{"2006-01-02T15:04:05", "20060102T150405", "2006-01-02 15:04:05", "2006-01-02T15:04", "15:04:05", "T15:04:05"} {
		if t, err := time.Parse(layout, strings.TrimSuffix(text, "Z")); err == nil {
			if t = t.Round(time.Second); t.Year() < 1900 { // a time alone
				return TextCell(t.Format(time.TimeOnly))
			}
			return TextCell(showDate(t))
		}
	}
	return TextCell(text)
}
