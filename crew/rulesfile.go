package crew

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/maxcover/maxcover/mcp/mcpio"
)

//go:embed ordinary.toml
var ordinary string

// OrdinaryRules returns rules like those of many a metro, and the text of their file, which explains every key.
func OrdinaryRules() (rules Rules, text string) {
	rules, _ = ReadRules(strings.NewReader(ordinary), "") // a test reads it
	return rules, ordinary
}

// rulesVersion is the version of the rules file, which a file may state.
const rulesVersion = 1

// ReadRules reads a rules file, which is TOML. Errors call it name, and give the line.
func ReadRules(r io.Reader, name string) (Rules, error) {
	text, err := readAll(r, 16<<20)
	if err == nil {
		text, err = decoded(text)
	}
	if err != nil {
		return Rules{}, &mcpio.Error{File: name, Err: err}
	}
	text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	var document map[string]any // TOML's values are of many types
	if err := toml.Unmarshal(text, &document); err != nil {
		fault := &mcpio.Error{File: name, Err: err}
		if at, ok := errors.AsType[*toml.DecodeError](err); ok {
			fault.Line, _ = at.Position()
			fault.Err = fmt.Errorf("%w, in %.80q", err, strings.Split(string(text), "\n")[max(fault.Line, 1)-1])
		}
		return Rules{}, fault
	}
	var rules Rules
	fault := rules.take(document)
	if fault == nil {
		fault = rules.fault()
	}
	if fault != nil {
		return Rules{}, &mcpio.Error{File: name, Line: lineOf(text, fault), Err: fault}
	}
	return rules, nil
}

func readAll(r io.Reader, mostBytes int) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, int64(mostBytes)+1))
	if err == nil && len(data) > mostBytes {
		err = fmt.Errorf("its size is %w of %d bytes", mcpio.ErrLimit, mostBytes)
	}
	return data, err
}

// decoded returns a file's text in UTF-8.
func decoded(data []byte) ([]byte, error) {
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err == nil && !utf8.Valid(text) {
		return charmap.Windows1252.NewDecoder().Bytes(text)
	}
	return text, err
}

// String returns the rules that are set, as the text of a rules file.
func (r Rules) String() string {
	document := map[string]map[string]any{} // TOML's values are of many types
	if r.Vehicles.Chain {
		document["vehicles"] = map[string]any{}
	}
	for _, k := range r.keys() {
		if table, value := k.table, k.value(); value != nil {
			if table == "vehicles" && !r.Vehicles.Chain && k.number() != nil {
				table = "gtfs"
			}
			if document[table] == nil {
				document[table] = map[string]any{}
			}
			document[table][k.name] = value
		}
	}
	text, _ := toml.Marshal(document) // it has only numbers, texts and lists
	return string(text)
}

// value returns what a file would give a key, or nil if it would leave the key out.
func (k key) value() any {
	switch v := k.number(); {
	case v != nil && *v == 0 && k.minutes != nil:
	case v != nil && *v == math.Trunc(*v):
		return int64(*v)
	case v != nil:
		return *v
	case k.flag != nil && *k.flag, k.negated != nil && *k.negated:
		return k.flag != nil
	case k.place != nil && *k.place != "":
		return *k.place
	case k.list != nil && len(*k.list) > 0:
		return *k.list
	case k.counts != nil && len(*k.counts) > 0:
		return *k.counts
	}
	return nil
}

// lineOf returns the line that sets a key, or 0. It prefers one after the name of the key's table.
func lineOf(text []byte, at *keyError) int {
	find := func(name string, from int) int {
		found := regexp.MustCompile(`(?m)^(?:[^#\n]*[\s\[{,.])?["']?` + regexp.QuoteMeta(name) + `["']?[ \t]*[=\].]`).FindIndex(text[from:])
		if found == nil {
			return -1
		}
		return from + found[1]
	}
	end := find(at.key, max(find(at.table, 0), 0))
	if end < 0 {
		end = find(at.key, 0)
	}
	if end < 0 {
		return 0
	}
	return 1 + bytes.Count(text[:end], []byte("\n"))
}

func (r *Rules) take(document map[string]any) *keyError {
	keys, tables := r.keys(), []string{"duty", "pay", "cost", "plan", "vehicles", "gtfs"}
	if version, stated := document["version"]; stated && version != int64(rulesVersion) {
		return &keyError{"", "version", fmt.Sprintf("is %v, and this release reads only %d", version, rulesVersion)}
	}
	delete(document, "version")
	vehicles, chains := document["vehicles"].(map[string]any)
	r.Vehicles.Chain = chains
	for _, table := range slices.Sorted(maps.Keys(document)) {
		values, isTable := document[table].(map[string]any)
		if known := slices.Contains(tables, table); isTable && !known && !slices.ContainsFunc(keys, func(k key) bool { return k.name == table }) {
			return &keyError{"", table, fmt.Sprintf("is not a table of the rules; did you mean [%s]?", nearest(table, tables))}
		} else if known && !isTable {
			return &keyError{"", table, fmt.Sprintf("must be a table: write [%s] on a line, and its keys below", table)}
		} else if !known {
			return unknownKey("", table, keys)
		}
		for _, name := range slices.Sorted(maps.Keys(values)) {
			moved := table == "gtfs" && (name == "min-layover" || name == "max-layover") // a stored file may have them there
			k := slices.IndexFunc(keys, func(k key) bool { return (k.table == table || moved) && k.name == name })
			if k < 0 {
				return unknownKey(table, name, keys)
			} else if moved && vehicles[name] != nil {
				return &keyError{table, name, "is under [vehicles] too; keep that one"}
			}
			if want := keys[k].set(values[name]); want != "" {
				return &keyError{table, name, fmt.Sprintf("is %.60q; want %s", fmt.Sprint(values[name]), want)}
			}
		}
	}
	return nil
}

func unknownKey(table, name string, keys []key) *keyError {
	var names []string
	for _, k := range keys {
		names = append(names, k.name)
	}
	switch meant := keys[slices.Index(names, nearest(name, names))]; {
	case meant.name == name:
		return &keyError{table, name, fmt.Sprintf("belongs under [%s]", meant.table)}
	case meant.table != table:
		return &keyError{table, name, fmt.Sprintf("is not a key; did you mean %s, under [%s]?", meant.name, meant.table)}
	default:
		return &keyError{table, name, fmt.Sprintf("is not a key; did you mean %s?", meant.name)}
	}
}

// nearest returns the name that takes the fewest edits to reach.
func nearest(text string, names []string) string {
	text = strings.ReplaceAll(strings.ToLower(text[:min(len(text), 100)]), "_", "-")
	edits := func(name string) int {
		row := make([]int, len(name)+1)
		for k := range row {
			row[k] = k
		}
		for i := range len(text) {
			diagonal := row[0]
			row[0]++
			for k := range len(name) {
				if text[i] != name[k] {
					diagonal++
				}
				diagonal, row[k+1] = row[k+1], min(diagonal, row[k]+1, row[k+1]+1)
			}
		}
		return row[len(name)]
	}
	return slices.MinFunc(names, func(a, b string) int { return edits(a) - edits(b) })
}

// set gives a key its value. If that is of the wrong kind, it says what it wants.
func (k key) set(value any) (want string) {
	number, isNumber := value.(float64)
	if whole, is := value.(int64); is {
		number, isNumber = float64(whole), true
	}
	flag, isFlag := value.(bool)
	switch {
	case (k.minutes != nil || k.limit != nil) && !isNumber:
		return "a number, with no quotes or unit; times are minutes"
	case k.minutes != nil:
		*k.minutes = number
	case k.limit != nil:
		*k.limit = &number
	case k.count != nil:
		if *k.count = new(int(number)); !isNumber || number != math.Trunc(number) || math.Abs(number) > largestRule {
			return "a whole number"
		}
	case (k.flag != nil || k.negated != nil) && !isFlag:
		return "true or false"
	case k.flag != nil:
		*k.flag = flag
	case k.negated != nil:
		*k.negated = !flag
	case k.place != nil:
		var ids []string
		if setList(&ids, []any{value}) != "" || ids[0] == "" {
			return `one id, as in "A"`
		}
		*k.place = ids[0]
	case k.list != nil:
		if want = setList(k.list, value); want == "" && k.filled && *k.list == nil {
			return "some places; for all of them, leave the key out"
		}
		return want
	default:
		return setCounts(k.counts, value)
	}
	return ""
}

func setList(to *[]string, value any) (want string) {
	want = `a list of ids, as in ["A", "B"]`
	items, isList := value.([]any)
	for _, item := range items {
		switch id := item.(type) {
		case string:
			*to = append(*to, id)
		case int64:
			*to = append(*to, strconv.FormatInt(id, 10))
		default:
			return want
		}
	}
	if !isList {
		return want
	}
	return ""
}

func setCounts(to *map[string]int, value any) (want string) {
	want, *to = "a table of whole numbers by depot, as in { A = 30, B = 20 }", map[string]int{}
	table, isTable := value.(map[string]any)
	for depot, item := range table {
		count, whole := item.(int64)
		if (*to)[depot] = int(min(count, largestRule)); !whole {
			return want
		}
	}
	if !isTable {
		return want
	}
	return ""
}
