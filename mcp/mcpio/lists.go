package mcpio

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// This file divides the field of rows into names, and joins names so that they divide the same.

// listStyle is how all the lists of one table divide. With none of its fields set, they do at spaces, commas, ; and |.
type listStyle struct {
	bracketed bool      // each is in [] or {}, as a program prints a list
	quoted    bool      // some names are in quotes
	whole     bool      // only ; and | come between names
	nested    bool      // a name is not divided inside brackets
	wrapped   bool      // and each list is in brackets of some kind
	known     *nameList // all the names, if they are listed
	doubt     string    // why the style may be wrong
}

func isDivider(c rune) bool    { return c == ';' || c == '|' }
func isComma(c rune) bool      { return c == ',' }
func betweenWords(c rune) bool { return unicode.IsSpace(c) || isDivider(c) || isComma(c) }

// pieces yields the parts of a list, without the spaces around them.
func pieces(list string, between func(rune) bool) iter.Seq[string] {
	return func(yield func(string) bool) {
		for piece := range strings.FieldsFuncSeq(list, between) {
			if piece = strings.TrimSpace(piece); piece != "" && !yield(piece) {
				return
			}
		}
	}
}

func styleOf(lists []string, rows *nameList) listStyle {
	s := flatStyle(lists, rows)
	if !s.whole {
		s.findNesting(lists)
	}
	return s
}

// flatStyle takes no notice of brackets inside a list.
func flatStyle(lists []string, rows *nameList) (s listStyle) {
	if rows != nil && rows.fixed != "" {
		s.known = rows
		if slices.ContainsFunc(rows.names, func(name string) bool { return strings.ContainsAny(name[:1], `[{"`) }) {
			return s
		}
	}
	s.bracketed = !slices.ContainsFunc(lists, func(list string) bool { return list != "" && unbracketed(list) == list })
	for _, list := range lists {
		if !strings.ContainsAny(list, s.quotes()) {
			continue
		}
		if _, s.quoted = s.quotedNames(list); !s.quoted {
			break
		}
	}
	if s.quoted || s.known != nil {
		return s
	}
	if s.bracketed {
		lists = slices.Clone(lists)
		for k, list := range lists {
			lists[k] = unbracketed(list)
		}
	}
	if example, words, sure := wordsAreNames(lists, isDivider); example != "" {
		if s.whole = !words; words {
			s.doubt = fmt.Sprintf("%s in rows is read as a name for each word, as the rest of the table suggests", quote(example))
		} else if !sure {
			s.doubt = fmt.Sprintf("%s in rows is read as one name, although each of its words could be one", quote(example))
		}
	} else if example, words, _ := wordsAreNames(lists, isComma); example != "" && !words {
		s.doubt = fmt.Sprintf("%s in rows is read as a name for each word, as only ; and | keep such a name whole", quote(example))
	}
	return s
}

func unbracketed(list string) string {
	if last := len(list) - 1; last > 0 && (list[0] == '[' && list[last] == ']' || list[0] == '{' && list[last] == '}') && !strings.ContainsAny(list[1:last], "[]{}") {
		return list[1:last]
	}
	return list
}

// wordsAreNames looks at the pieces between dividers that hold spaces, and returns one, or "" if there is none. Their words are
// names if they are all alike, as t1 and t2 are; or if most also stand alone, or come first in one piece and later in another.
func wordsAreNames(lists []string, divider func(rune) bool) (example string, words, sure bool) {
	const alone, first, later = 1, 2, 4
	spaced := map[string]bool{}
	seen := map[string]int{}
	for _, list := range lists {
		if strings.ContainsFunc(list, divider) {
			for piece := range pieces(list, divider) {
				if strings.ContainsFunc(piece, unicode.IsSpace) {
					example, spaced[piece] = cmp.Or(example, piece), true
					for word := range pieces(piece, betweenWords) {
						seen[word] = 0
					}
				}
			}
		}
	}
	if len(seen) == 0 {
		return "", false, true
	}
	for _, list := range lists {
		for piece := range pieces(list, divider) {
			place := first
			for word := range pieces(piece, betweenWords) {
				if word == piece {
					place = alone
				}
				if places, ok := seen[word]; ok {
					seen[word] = places | place
				}
				place = later
			}
		}
	}
	isName := func(word string) bool { return seen[word]&alone != 0 || seen[word] == first|later }
	names := 0
	for word := range seen {
		if isName(word) {
			names++
		}
	}
	if 2*names > len(seen) || alike(maps.Keys(seen)) {
		return example, true, false
	}
	if !slices.ContainsFunc(slices.Collect(maps.Keys(seen)), func(word string) bool { return !strings.ContainsFunc(word, unicode.IsDigit) }) {
		return example, false, false // postcodes, or the codes of trips
	}
	for _, piece := range slices.Sorted(maps.Keys(spaced)) {
		if !slices.ContainsFunc(strings.FieldsFunc(piece, betweenWords), func(word string) bool { return seen[word]&alone == 0 }) {
			return piece, false, false
		}
	}
	return example, false, true
}

// alike reports whether names differ only in their digits, or in a last word of one letter.
func alike(names iter.Seq[string]) bool {
	shapes := map[string]bool{}
	for name := range names {
		last := strings.LastIndexAny(name, " _-") + 1
		if c, size := utf8.DecodeRuneInString(name[last:]); last+size == len(name) && unicode.IsLetter(c) {
			name = name[:last]
		}
		shapes[strings.Join(strings.FieldsFunc(name, unicode.IsDigit), "")] = true
	}
	return len(shapes) == 1
}

// names yields those of one list.
func (s listStyle) names(list string) iter.Seq[string] {
	if s.nested && (s.known == nil || !allOf(slices.Collect(s.flatNames(list)), s.known.has)) {
		return slices.Values(s.nestedNames(list))
	}
	return s.flatNames(list)
}

func (s listStyle) flatNames(list string) iter.Seq[string] {
	if s.quoted {
		names, _ := s.quotedNames(list)
		return slices.Values(names)
	}
	if s.bracketed {
		list = unbracketed(list)
	}
	switch {
	case s.whole:
		return pieces(list, isDivider)
	case s.known != nil:
		return slices.Values(s.appendKnown(nil, list, isDivider, isComma, unicode.IsSpace))
	}
	return strings.FieldsFuncSeq(list, betweenWords)
}

// appendKnown divides text no further than it must to find known names. A part that holds none is left whole, to be named in the error.
func (s listStyle) appendKnown(names []string, text string, dividers ...func(rune) bool) []string {
	if len(dividers) == 0 || s.known.has(text) {
		return append(names, text)
	}
	from := len(names)
	for piece := range pieces(text, dividers[0]) {
		names = s.appendKnown(names, piece, dividers[1:]...)
	}
	if len(dividers) == 1 && len(names) > from && !slices.ContainsFunc(names[from:], s.known.has) {
		return append(names[:from], text)
	}
	return names
}

func (s listStyle) quotes() string {
	if s.bracketed {
		return `"'`
	}
	return `"`
}

// quotedNames divides a list in which names may be quoted, and reports whether every quote is around a whole name.
func (s listStyle) quotedNames(list string) (names []string, ok bool) {
	if s.bracketed {
		list = unbracketed(list)
	}
	between := betweenWords
	if strings.ContainsFunc(list, isDivider) {
		between = isDivider
	}
	for {
		if list = strings.TrimLeftFunc(list, betweenWords); list == "" {
			return names, true
		}
		var name string
		if mark := list[:1]; strings.Contains(s.quotes(), mark) {
			end, ok := closingQuote(list)
			if !ok {
				return nil, false
			}
			name, list = strings.ReplaceAll(list[1:end], mark+mark, mark), list[end+1:]
			if next, _ := utf8.DecodeRuneInString(list); name == "" || list != "" && !betweenWords(next) {
				return nil, false
			}
		} else {
			end := strings.IndexFunc(list, between)
			if end < 0 {
				end = len(list)
			}
			if name, list = strings.TrimSpace(list[:end]), list[end:]; strings.Contains(name, `"`) {
				return nil, false
			}
		}
		names = append(names, name)
	}
}

// joinLists returns a list for each set of names. Names are put in quotes only if the lists would not otherwise read back the same.
func joinLists(sets [][]string) []string {
	join := func(show func(string) string) []string {
		lists := make([]string, len(sets))
		for k, names := range sets {
			shown := make([]string, len(names))
			for i, name := range names {
				shown[i] = show(name)
			}
			lists[k] = strings.Join(shown, " | ")
		}
		return lists
	}
	lists := join(func(name string) string { return name })
	style := styleOf(lists, nil)
	if slices.EqualFunc(lists, sets, func(list string, names []string) bool { return slices.Equal(slices.Collect(style.names(list)), names) }) {
		return lists
	}
	return join(func(name string) string {
		if strings.ContainsFunc(name, betweenWords) || strings.ContainsAny(name, `"`+opening) {
			return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
		return name
	})
}
