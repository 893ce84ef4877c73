package mcpio

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/paulmach/orb"

	"github.com/maxcover/maxcover/internal/sheet"
)

// mostIdleLines bounds the lines that hold no data. A spreadsheet can leave a million.
const mostIdleLines = 10_000_000

// source gives the lines of a file as UTF-8, however it was packed, encoded and broken into lines.
// The rows of a sheet and the features of GeoJSON are lines too, which come ready split.
type source struct {
	line // the current one; its text lasts until next is called

	name     string
	limits   Limits
	scanner  *bufio.Scanner
	scanned  int    // lines taken from scanner
	again    []line // lines that were put back
	idle     int
	searched int // bytes of the pending line that hold no line break

	// At most one of scanner, book and json is set.
	book     *sheet.Book
	sheets   []int // those that may be meant
	json     io.Reader
	records  func() *sheet.Record // of the sheet or the features
	system   system               // of the features
	shapes   [][]orb.LineString   // of the features, if they are roads
	features bool                 // a line's number is that of a feature

	legacy  bool // some line was not UTF-8
	project bool // it begins as a Marxan project's input.dat does

	decimal, lateDecimal  Decimal // as given; and as found after some number had been read the other way
	lateTimes             string  // why the times must be read again, as HHMM
	numbers, spareNumbers numberStyle
	times                 timeReader
	warnedOfClock         bool

	warnings, notes []string
	caveat          string // a warning that may explain an error too
	err             error
}

type line struct {
	text   []byte
	cells  []string     // in the place of text
	stored []sheet.Cell // the same, with their kinds
	number int
}

var startOfJSON = regexp.MustCompile(`^[\s\x1e]*(\[\s*)?\{\s*["}]`)

func newSource(r io.Reader, name, sheetName string, options Options) (*source, error) {
	limits := options.Limits
	in := &source{name: name, limits: limits, decimal: options.Decimal, times: timeReader{format: options.Times}}
	buffered := bufio.NewReader(r)
	if head, _ := buffered.Peek(2); string(head) == "\x1f\x8b" {
		unpacked, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, in.wholeFault("cannot unpack it: %w", err)
		}
		r = unpacked
	} else {
		r = buffered
	}
	buffered = bufio.NewReader(&limitedReader{r, limits.Bytes, limits.Bytes})
	r = buffered
	head, _ := buffered.Peek(512)
	switch {
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return in, in.openBook(r, sheetName)
	case foreignAdvice(head) != "":
		return nil, in.wholeFault("%s", foreignAdvice(head))
	case sheetName != "":
		return nil, in.wholeFault("the sheet %s is asked for, but this is not a workbook", quote(sheetName))
	}
	buffered = bufio.NewReader(transform.NewReader(r, unicode.BOMOverride(unmarked(head))))
	head, _ = buffered.Peek(buffered.Size())
	if in.project = projectSetting.Match(head); startOfJSON.Match(head) {
		in.json = buffered
		return in, nil
	}
	in.scanner = bufio.NewScanner(buffered)
	in.scanner.Buffer(make([]byte, min(64<<10, max(limits.LineBytes, 0)+2)), limits.LineBytes+2)
	in.scanner.Split(in.splitLine)
	return in, nil
}

// unmarked returns the decoder for a file with no byte-order mark. In UTF-16, one of its first two bytes is then 0.
func unmarked(head []byte) transform.Transformer {
	if at := bytes.IndexByte(head, 0); at == 0 || at == 1 {
		return unicode.UTF16(at == 1, unicode.IgnoreBOM).NewDecoder()
	}
	return transform.Nop
}

// limitedReader fails, and keeps failing, once too much has been read or r has failed.
type limitedReader struct {
	r           io.Reader
	left, limit int64
}

func (l *limitedReader) Read(p []byte) (int, error) {
	n, err := l.r.Read(p)
	if l.left -= int64(n); l.left < 0 {
		n, err = 0, fmt.Errorf("its size is %w of %d bytes", ErrLimit, l.limit)
	}
	if err != nil {
		l.r = failedReader{err}
	}
	return n, err
}

type failedReader struct{ err error }

func (f failedReader) Read([]byte) (int, error) { return 0, f.err }

// splitLine ends a line at LF, CR LF or CR. It never searches a byte twice.
func (in *source) splitLine(data []byte, atEOF bool) (int, []byte, error) {
	for i := in.searched; i < len(data); i++ {
		if c := data[i]; c > '\r' || c != '\n' && c != '\r' {
			continue
		}
		if data[i] == '\r' && i+1 == len(data) && !atEOF {
			in.searched = i
			return 0, nil, nil
		}
		in.searched = 0
		if data[i] == '\r' && i+1 < len(data) && data[i+1] == '\n' {
			return i + 2, data[:i], nil
		}
		return i + 1, data[:i], nil
	}
	if in.searched = len(data); atEOF && len(data) > 0 {
		in.searched = 0
		return len(data), data, nil
	}
	return 0, nil, nil
}

// next moves to the next line. At the end, or when in.err is set, it returns false.
func (in *source) next() bool {
	if len(in.again) > 0 {
		in.line, in.again = in.again[0], in.again[1:]
		return true
	}
	if in.err != nil {
		return false
	}
	if in.scanner == nil {
		return in.nextRecord()
	}
	if !in.scanner.Scan() {
		in.err = in.readFault(in.scanner.Err())
		return false
	}
	in.scanned++
	in.line = line{text: in.scanner.Bytes(), number: in.scanned}
	in.text = bytes.TrimSuffix(in.text, []byte("\x1a")) // the end-of-file mark of DOS
	if in.err = in.readFault(in.scanner.Err()); in.err == nil {
		in.err = in.decode()
	}
	return in.err == nil
}

func (in *source) nextRecord() bool {
	record := in.records()
	if record != nil {
		in.line = line{cells: record.Text, stored: record.Cells, number: record.Line}
	}
	return record != nil
}

// wholeJSON returns all the text of in.json, as UTF-8. It is often one line, so the limit on a line does not hold.
func (in *source) wholeJSON() ([]byte, error) {
	text, err := io.ReadAll(in.json)
	if err != nil {
		return nil, in.readFault(err)
	}
	in.text = bytes.TrimSuffix(text, []byte("\x1a"))
	err = in.decode()
	text, in.text = in.text, nil
	return text, err
}

func (in *source) readFault(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, bufio.ErrTooLong):
		err = fmt.Errorf("the line is %w of %d bytes", ErrLimit, in.limits.LineBytes)
		return &Error{in.name, in.scanned + 1, err}
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = fmt.Errorf("the file is cut off: %w", err)
	}
	return &Error{in.name, in.scanned, err}
}

// decode reads the current line as Windows-1252, unless it is UTF-8.
func (in *source) decode() (err error) {
	if bytes.IndexByte(in.text, 0) >= 0 {
		return in.fault("this is not text: it holds a NUL byte")
	} else if utf8.Valid(in.text) {
		return nil
	}
	if !in.legacy {
		in.legacy, in.warnings = true, append(in.warnings, in.fault("not UTF-8, so read as Windows-1252").Error())
	}
	in.text, err = charmap.Windows1252.NewDecoder().Bytes(in.text)
	return err
}

// keep returns a lasting copy of the current line.
func (in *source) keep() line {
	return line{bytes.Clone(in.text), slices.Clone(in.cells), slices.Clone(in.stored), in.number}
}

// putBack makes next return lines again, before any others.
func (in *source) putBack(lines []line) { in.again = append(lines, in.again...) }

// skip counts a line that holds no data.
func (in *source) skip() {
	if in.idle++; in.idle > mostIdleLines && in.err == nil {
		in.err = in.overLimit("the number of empty lines", mostIdleLines)
	}
}

// nextData moves to the next line with more than spaces and a comment, and drops those.
func (in *source) nextData() bool {
	for in.next() {
		if in.text = bytes.TrimSpace(uncommented(in.text)); len(in.text) > 0 {
			if nbsp := []byte("\u00a0"); bytes.Contains(in.text, nbsp) {
				in.text = bytes.ReplaceAll(in.text, nbsp, []byte(" "))
			}
			return true
		}
		in.skip()
	}
	return false
}

func uncommented(text []byte) []byte {
	before, _, _ := bytes.Cut(text, []byte("#"))
	return before
}

// nextWord splits the first word off text. The word is empty when there is none.
func nextWord(text []byte) (word, rest []byte) {
	from := 0
	for from < len(text) && text[from] <= ' ' {
		from++
	}
	to := from
	for to < len(text) && text[to] > ' ' {
		to++
	}
	return text[from:to], text[to:]
}
