package mcpio

import "strings"

// split returns the fields of a line that is a whole record.
func (l line) split(separator byte) ([]string, quoting) {
	switch {
	case l.text == nil:
		return l.cells, closed
	case separator == ' ':
		return strings.Fields(string(l.text)), closed
	}
	return splitFields(nil, string(l.text), separator)
}

// quoting is how the quotes of a line ended.
type quoting int

const (
	closed   quoting = iota
	unclosed         // the line ends inside quotes
	trailed          // text follows a closing quote
)

// splitFields appends the fields of a line, without the spaces around them. encoding/csv will
// not do here: it refuses a space after a closing quote, and trims tabs that separate.
func splitFields(fields []string, text string, separator byte) ([]string, quoting) {
	isBlank := func(c rune) bool { return c == ' ' || c == '\u00a0' || c == '\t' && separator != '\t' }
	for more := true; more; {
		var field string
		if text = strings.TrimLeftFunc(text, isBlank); !strings.HasPrefix(text, `"`) {
			field, text, more = strings.Cut(text, string(separator))
			fields = append(fields, strings.TrimSpace(field))
			continue
		}
		end, ok := closingQuote(text)
		if !ok {
			return fields, unclosed
		}
		fields = append(fields, strings.TrimSpace(strings.ReplaceAll(text[1:end], `""`, `"`)))
		if field, text, more = strings.Cut(text[end+1:], string(separator)); strings.TrimSpace(field) != "" {
			return fields, trailed
		}
	}
	return fields, closed
}

// closingQuote finds the end of the quote with which text starts. Within it, the mark is doubled.
func closingQuote(text string) (end int, ok bool) {
	for end = 1; ; end += 2 {
		k := strings.IndexByte(text[end:], text[0])
		if k < 0 {
			return 0, false
		}
		if end += k; end+1 == len(text) || text[end+1] != text[0] {
			return end, true
		}
	}
}
