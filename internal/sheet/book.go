package sheet

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// ErrTooLarge is the error for a workbook that unpacks to more than is allowed.
var ErrTooLarge = errors.New("too large")

// Book is an .xlsx workbook, held in memory. It has nothing to close.
type Book struct {
	// Uncalculated says that some formula has no stored value, and so reads as blank.
	Uncalculated bool

	file      *excelize.File
	from1904  bool
	mostCells int64
}

// SplitPath takes book.xlsx#sites apart, unless a file has that very name.
func SplitPath(path string) (file, sheet string) {
	if parts := sheetPath.FindStringSubmatch(path); parts != nil {
		if _, err := os.Stat(path); err != nil {
			return parts[1], parts[2]
		}
	}
	return path, ""
}

var sheetPath = regexp.MustCompile(`(?i)^(.*\.xls[xm])#(.+)$`)

// Open reads a workbook that unpacks to at most so many bytes.
func Open(data []byte, most int64) (b *Book, err error) {
	defer survive(&err)
	b = &Book{mostCells: most}
	if err := b.verify(data, most); err != nil {
		return nil, err
	}
	// With the two limits equal, excelize makes no temporary file.
	if b.file, err = excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: most, UnzipXMLSizeLimit: most}); err != nil {
		return nil, err
	}
	if len(b.file.GetSheetList()) == 0 {
		return nil, errors.New("it has no sheet")
	}
	properties, err := b.file.GetWorkbookProps()
	b.from1904 = properties.Date1904 != nil && *properties.Date1904
	return b, errors.Join(err, b.simplifyFormats())
}

// survive makes an error of a panic, which a damaged workbook can cause in excelize.
func survive(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("it is damaged: %v", cause)
	}
}

// verify checks the size, the checksums and the XML of the sheets. At damage to those, excelize ends a sheet without a word.
func (b *Book) verify(data []byte, left int64) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return err
	}
	for _, part := range archive.File {
		if left < 0 || part.UncompressedSize64 > uint64(left) { // package zip holds a part to the size that it declares
			return ErrTooLarge
		}
		left -= int64(part.UncompressedSize64)
	}
	for _, part := range archive.File {
		r, err := part.Open()
		if name := strings.ToLower(part.Name); err == nil && strings.Contains(name, "worksheets") && strings.HasSuffix(name, ".xml") {
			err = b.verifySheet(r)
		} else if err == nil {
			_, err = io.Copy(io.Discard, r)
		}
		if err != nil {
			return fmt.Errorf("its part %q is damaged: %w", part.Name, err)
		}
	}
	return nil
}

func (b *Book) verifySheet(r io.Reader) error {
	decoder := xml.NewDecoder(r)
	var element string
	var numeric, awaited bool // of the current cell; a formula may rightly give empty text
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		switch t := token.(type) {
		case xml.StartElement:
			switch element = t.Name.Local; element {
			case "c":
				numeric = true
				for _, a := range t.Attr {
					numeric = numeric && (a.Name.Local != "t" || a.Value == "n")
				}
			case "f":
				awaited = numeric
			}
		case xml.CharData:
			awaited = awaited && element != "v"
		case xml.EndElement:
			if element = ""; t.Name.Local == "c" {
				b.Uncalculated, numeric, awaited = b.Uncalculated || awaited, false, false
			}
		}
	}
}

// timeMark begins a cell that is a date or a time. It is a code point for private use.
const timeMark = "\uf8f0"

var (
	literals   = regexp.MustCompile(`(?i)"[^"]*"|[\\_*].|\[[^hms\]][^\]]*\]|\[magenta\]|general`)
	timeTokens = regexp.MustCompile(`(?i)[ymdhs]`)
	zeroPadded = regexp.MustCompile(`^00+$`)
)

// simplifyFormats makes every number come out whole, however it is shown. A date or a time is marked as one, and
// only leading zeros are kept: they are part of a postcode, or of 0530.
func (b *Book) simplifyFormats() error {
	styles := b.file.Styles
	if styles == nil || styles.CellXfs == nil {
		return nil
	}
	marked, err := b.file.NewStyle(&excelize.Style{CustomNumFmt: new(`"` + timeMark + `"0.0000000000`)})
	if err != nil {
		return err
	}
	formats, codes := styles.CellXfs.Xf, map[int]string{}
	for _, custom := range styles.NumFmts.NumFmt {
		codes[custom.NumFmtID] = custom.FormatCode
	}
	for k, format := range formats {
		if format.NumFmtID == nil {
			format.NumFmtID = new(0)
		}
		switch code, custom := codes[*format.NumFmtID]; {
		case k == marked, zeroPadded.MatchString(code):
		case timeTokens.MatchString(literals.ReplaceAllString(code, "")), !custom && builtInTime(*format.NumFmtID):
			formats[k].NumFmtID = formats[marked].NumFmtID
		default:
			formats[k].NumFmtID = new(-1) // excelize applies no format that it does not know
		}
	}
	return nil
}

// builtInTime reports whether a numbered format is a date or a time. The later ranges are East Asian and Thai.
func builtInTime(id int) bool {
	return id >= 14 && id <= 22 || id >= 45 && id <= 47 || id >= 27 && id <= 36 || id >= 50 && id <= 58 || id >= 71 && id <= 81
}

// Sheets returns the names of all the sheets, and of those that are not hidden.
func (b *Book) Sheets() (all, visible []string) {
	for _, name := range b.file.GetSheetList() {
		all = append(all, name)
		if shown, _ := b.file.GetSheetVisible(name); shown {
			visible = append(visible, name)
		}
	}
	return all, visible
}

// Records returns a function that gives each row of a sheet in turn, empty ones too, and then io.EOF.
// A time is written 25:10:00, and a date 2026-03-01 05:30:00.
func (b *Book) Records(name string) func() ([]string, error) {
	var rows *excelize.Rows
	left := b.mostCells // a few bytes can stand for thousands of blank cells
	return func() (cells []string, err error) {
		defer survive(&err)
		if rows == nil {
			if rows, err = b.file.Rows(name); err != nil {
				return nil, err
			}
		}
		if !rows.Next() {
			if err = rows.Error(); err == nil {
				err = io.EOF
			}
			return nil, err
		}
		cells, err = rows.Columns()
		if left -= int64(len(cells)); left < 0 {
			return nil, ErrTooLarge
		}
		for k, cell := range cells {
			if strings.Contains(cell, timeMark) {
				cell = b.time(strings.Replace(cell, timeMark, "", 1))
			}
			cells[k] = strings.TrimSpace(cell)
		}
		return cells, err
	}
}

// time writes a number of days as a time or a date. The first days are lengths of time: nobody plans for January 1900.
func (b *Book) time(text string) string {
	const firstDate, lastDate, day, from1900To1904 = 61, 2_958_465, 24 * 60 * 60, 1462
	days, err := strconv.ParseFloat(text, 64)
	if err != nil || !(days >= 0 && days <= lastDate) {
		return text
	}
	seconds := int64(math.Round(days * day))
	if days < firstDate {
		return fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	}
	if b.from1904 {
		seconds += from1900To1904 * day
	}
	return strings.TrimSuffix(time.Unix(seconds-daysTo1970*day, 0).UTC().Format(time.DateTime), " 00:00:00")
}
