package mcpio

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/internal/sheet"
)

// jsonObject is parsed only as far as its members' names, so that those which are not asked for may hold anything.
type jsonObject map[string]json.RawMessage

// member returns nil for one that is missing or null. Failing the name itself, it takes it in another case.
func (o jsonObject) member(name string) json.RawMessage {
	raw, ok := o[name]
	if !ok {
		for other, value := range o {
			if strings.EqualFold(other, name) && (raw == nil || bytes.Compare(value, raw) < 0) {
				raw = value
			}
		}
	}
	if string(raw) == "null" {
		return nil
	}
	return raw
}

// kind returns the "type", in lower case.
func (o jsonObject) kind() string { return strings.ToLower(jsonCell(o.member("type")).Shown) }

func (o jsonObject) names() []string { return slices.Sorted(maps.Keys(o)) }

// decodeMember leaves into as it is if the member is missing.
func decodeMember[T jsonObject | []json.RawMessage](in *source, o jsonObject, name string, into *T) error {
	if raw := o.member(name); raw != nil {
		if err := json.Unmarshal(raw, into); err != nil {
			return in.jsonFault(name, raw, err)
		}
	}
	return nil
}

// recordSeparator comes before each text of a sequence (RFC 8142).
const recordSeparator = 0x1e

// parseJSON reads one object, or several one after another.
func (in *source) parseJSON() (objects []jsonObject, err error) {
	text, err := in.wholeJSON()
	if err != nil {
		return nil, err
	}
	for k, c := range text {
		if c == recordSeparator { // no string may hold it
			text[k] = ' '
		}
	}
	for decoder := json.NewDecoder(bytes.NewReader(text)); ; {
		var object jsonObject
		if err := decoder.Decode(&object); errors.Is(err, io.EOF) {
			return objects, nil
		} else if err != nil {
			return nil, in.jsonFault("", text, err)
		}
		if objects = append(objects, object); len(objects) > max(in.limits.Rows, in.limits.Columns) {
			return nil, in.overLimit("the number of features", len(objects)-1)
		}
	}
}

func (in *source) jsonFault(member string, text []byte, err error) error {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return &Error{in.name, 1 + bytes.Count(text[:min(syntax.Offset, int64(len(text)))], []byte("\n")), err}
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return in.fault("%s should not be a JSON %s", cmp.Or(member, "it"), mismatch.Value)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return in.fault("unexpected end of JSON input")
	}
	return in.fault("%w", err)
}

// jsonCell returns a value as a field of a table.
func jsonCell(value json.RawMessage) sheet.Cell {
	if len(value) > 0 && (value[0] == '-' || value[0]-'0' < 10) {
		if cell, ok := sheet.StoredNumber(string(value)); ok {
			cell.Shown = withoutFraction(string(value))
			return cell
		}
	}
	var text string
	if json.Unmarshal(value, &text) != nil { // null leaves it blank
		return sheet.TextCell(string(value))
	}
	return sheet.TextCell(strings.TrimSpace(text))
}

var realNumber = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+|(\.\d+)?[eE][-+]?\d+)$`)

// withoutFraction returns 1 for 1.0, which is how many programs write a whole number, and any other text as it is.
func withoutFraction(text string) string {
	if strings.ContainsAny(text, ".eE") && realNumber.MatchString(text) {
		if cell, ok := sheet.StoredNumber(text); ok && cell.Value == math.Trunc(cell.Value) && isDigits(strings.TrimPrefix(cell.Shown, "-")) {
			return cell.Shown
		}
	}
	return text
}
