package mcpio

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// This file divides lists whose names hold brackets with commas or spaces inside, as (0, 'S1') and f(a, b) do.

const opening, closing = "([{", ")]}"

// nestedNames divides a list outside its brackets and quotes. It is not ok if the brackets do not pair up, or hold a ; or a |.
// joined says that some hold a comma or a space. A single quote counts only inside brackets, of which the list may have lost a pair.
func nestedNames(list string, inBrackets bool) (names []string, joined, ok bool) {
	var open []byte
	from := 0
	take := func(to int) {
		name := list[from:to]
		if name == "" {
			return
		}
		if mark := name[:1]; mark == `"` || mark == "'" && inBrackets {
			if end, closed := closingQuote(name); closed && end == len(name)-1 && end > 1 {
				name = strings.ReplaceAll(name[1:end], mark+mark, mark)
			}
		}
		names = append(names, name)
	}
	for i, starts := 0, true; i < len(list); {
		c, size := utf8.DecodeRuneInString(list[i:])
		switch {
		case starts && (c == '"' || c == '\'' && (inBrackets || len(open) > 0)):
			end, closed := closingQuote(list[i:])
			if !closed {
				return nil, false, false
			}
			size = end + 1
		case strings.ContainsRune(opening, c):
			open = append(open, closing[strings.IndexRune(opening, c)])
		case strings.ContainsRune(closing, c):
			if len(open) == 0 || open[len(open)-1] != list[i] {
				return nil, false, false
			}
			open = open[:len(open)-1]
		case len(open) > 0 && isDivider(c):
			return nil, false, false
		case len(open) > 0:
			joined = joined || betweenWords(c)
		case betweenWords(c):
			take(i)
			from = i + size
		}
		i, starts = i+size, betweenWords(c) || strings.ContainsRune(opening, c)
	}
	take(len(list))
	return names, joined, len(open) == 0
}

// unwrapped takes off the brackets that are around a whole list, and reports whether there were any.
func unwrapped(list string) (inside string, wrapped bool) {
	if list == "" || list == "set()" {
		return "", true
	}
	if k := strings.IndexByte(opening, list[0]); k >= 0 && len(list) > 1 && list[len(list)-1] == closing[k] {
		if _, _, ok := nestedNames(list[1:len(list)-1], true); ok {
			return list[1 : len(list)-1], true
		}
	}
	return list, false
}

// findNesting sets nested and wrapped, if the lists need them.
func (s *listStyle) findNesting(lists []string) {
	joined := false
	for _, list := range lists {
		if s.bracketed {
			list = unbracketed(list)
		}
		if strings.ContainsAny(list, opening+closing) {
			_, some, ok := nestedNames(list, s.bracketed)
			if joined = joined || some; !ok {
				return
			}
		}
	}
	if !joined {
		return
	}
	s.nested, s.doubt = true, ""
	s.wrapped = !slices.ContainsFunc(lists, func(list string) bool {
		_, wrapped := unwrapped(list)
		return !wrapped
	})
	if k := slices.IndexFunc(lists, func(list string) bool { return strings.HasPrefix(list, "(") }); s.wrapped && k >= 0 && s.known == nil {
		if !slices.ContainsFunc(lists, func(list string) bool { return len(s.nestedNames(list)) != len(s.nestedNames(lists[k])) }) {
			s.doubt = quote(lists[k]) + " in rows is read as a list of names, although it could be one name"
		}
	}
}

func (s listStyle) nestedNames(list string) []string {
	if s.wrapped && (s.known == nil || !s.known.has(list)) {
		list, _ = unwrapped(list)
	}
	names, _, _ := nestedNames(list, s.wrapped)
	return names
}
