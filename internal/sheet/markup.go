package sheet

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/htmlindex"
)

// These bound the work that a small file can ask for. docs/formats.md states them.
const (
	// mostDepth is how deep tags may nest. A spreadsheet goes about ten deep.
	mostDepth = 100
	// longestToken bounds one tag or one run of text. A full cell takes a twentieth of it.
	longestToken = 4 << 20
	// Parts that are packed more than mostPacked to 1 may together hold mostIdle bytes that belong to no value.
	// Even a million empty rows pack only half as well, as each has its own number.
	mostPacked, mostIdle = 100, 4 << 20
	// A value accounts for so many bytes of tags, and so many for each of its own, which is the longest escape.
	tagsPerValue, bytesPerByte = 200, len("&quot;")
)

// markup walks the tags of one XML part of a workbook.
type markup struct {
	book    *Book
	part    io.Reader
	dense   bool // it counts against Book.idle
	pending int  // bytes read since the last token
	decoder *xml.Decoder
	err     error

	path    []string // the open tags, with the current one
	closing bool     // the current tag is the end of its element
	attrs   []xml.Attr
	text    []byte // since the last tag that opened
}

// walk calls visit at each start and end tag of a part.
func (b *Book) walk(part *zip.File, visit func(*markup) error) error {
	r, err := part.Open()
	if err == nil {
		m := &markup{book: b, part: r, dense: part.UncompressedSize64/mostPacked > part.CompressedSize64}
		m.decoder = xml.NewDecoder(m)
		m.decoder.CharsetReader = decodeCharset
		for err == nil && m.next() {
			err = visit(m)
		}
		if err == nil {
			err = m.err
		}
	}
	if _, over := errors.AsType[*LimitError](err); err != nil && !over {
		return fmt.Errorf("its part %q is damaged: %w", part.Name, err)
	}
	return err
}

func decodeCharset(label string, r io.Reader) (io.Reader, error) {
	encoding, err := htmlindex.Get(label)
	if err != nil {
		return nil, err
	}
	return encoding.NewDecoder().Reader(r), nil
}

// Read feeds the decoder, which would otherwise gather a token of any length.
func (m *markup) Read(p []byte) (int, error) {
	n, err := m.part.Read(p)
	if m.dense {
		m.book.idle += int64(n)
	}
	if m.pending += n; m.pending > longestToken {
		return 0, &LimitError{"the length of one tag or text", longestToken}
	}
	if m.book.idle > mostIdle {
		return 0, &LimitError{"the number of bytes that hold no value", mostIdle}
	}
	return n, err
}

// found accounts for the markup of a value that is so long.
func (m *markup) found(length int) {
	if m.dense {
		m.book.idle = max(m.book.idle-int64(tagsPerValue+bytesPerByte*length), 0)
	}
}

// next moves to the next tag. Namespaces are ignored, so that the strict dialect reads the same.
func (m *markup) next() bool {
	if m.closing {
		m.path = m.path[:len(m.path)-1]
	}
	for m.err == nil {
		var token xml.Token
		token, m.err = m.decoder.RawToken()
		switch m.pending = 0; t := token.(type) {
		case xml.StartElement:
			if len(m.path) == mostDepth {
				m.err = &LimitError{"the depth of its tags", mostDepth}
				return false
			}
			m.path, m.attrs, m.text, m.closing = append(m.path, t.Name.Local), t.Attr, m.text[:0], false
			return true
		case xml.EndElement:
			if m.closing = true; m.tag(0) == t.Name.Local {
				return true
			}
			m.err = fmt.Errorf("</%s> closes no tag", t.Name.Local)
		case xml.CharData:
			m.text = append(m.text, t...)
		}
	}
	if errors.Is(m.err, io.EOF) {
		if m.err = nil; len(m.path) > 0 {
			m.err = io.ErrUnexpectedEOF
		}
	}
	return false
}

// tag returns the name of the current tag, or of one that is so many levels up; or "".
func (m *markup) tag(up int) string {
	if up >= len(m.path) {
		return ""
	}
	return m.path[len(m.path)-1-up]
}

func (m *markup) opens(tag string) bool  { return !m.closing && m.tag(0) == tag }
func (m *markup) closes(tag string) bool { return m.closing && m.tag(0) == tag }

// closesText reports whether a piece of a string ends here. A phonetic reading (rPh) is no part of it.
func (m *markup) closesText() bool { return m.closes("t") && m.tag(1) != "rPh" }

// attr returns an attribute of a tag that opens, or "".
func (m *markup) attr(name string) string {
	for _, a := range m.attrs {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (m *markup) isTrue(name string) bool  { return m.attr(name) == "1" || m.attr(name) == "true" }
func (m *markup) isFalse(name string) bool { return m.attr(name) == "0" || m.attr(name) == "false" }
