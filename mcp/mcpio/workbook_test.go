package mcpio_test

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/maxcover/maxcover/mcp/mcpio"
)

// page is a sheet. One whose name starts with _ is hidden.
type page struct {
	name string
	rows [][]any
}

// shown is a number in a format, which is a code or the number of a built-in one.
type shown struct {
	value   float64
	code    string
	builtIn int
}

func workbook(t testing.TB, pages ...page) string {
	book := excelize.NewFile()
	require.NoError(t, book.SetSheetName("Sheet1", "Empty"))
	for _, p := range pages {
		_, err := book.NewSheet(p.name)
		require.NoError(t, err)
		require.NoError(t, book.SetSheetVisible(p.name, p.name[0] != '_'))
		for k, row := range p.rows {
			require.NoError(t, book.SetSheetRow(p.name, fmt.Sprint("A", k+1), &row))
			for i, value := range row {
				if s, ok := value.(shown); ok {
					cell, style := fmt.Sprintf("%c%d", 'A'+i, k+1), &excelize.Style{NumFmt: s.builtIn}
					if s.code != "" {
						style.CustomNumFmt = &s.code
					}
					id, err := book.NewStyle(style)
					require.NoError(t, errors.Join(err, book.SetCellFloat(p.name, cell, s.value, -1, 64), book.SetCellStyle(p.name, cell, cell, id)))
				}
			}
		}
	}
	data, err := book.WriteToBuffer()
	require.NoError(t, err)
	return data.String()
}

// edited returns a workbook with some text replaced in all its parts.
func edited(t *testing.T, book string, pairs ...string) string {
	archive, err := zip.NewReader(strings.NewReader(book), int64(len(book)))
	require.NoError(t, err)
	var data strings.Builder
	out := zip.NewWriter(&data)
	for _, part := range archive.File {
		text, err := fs.ReadFile(archive, part.Name)
		require.NoError(t, err)
		w, err := out.Create(part.Name)
		require.NoError(t, err)
		_, err = io.WriteString(w, swapped(pairs...)(string(text)))
		require.NoError(t, err)
	}
	require.NoError(t, out.Close())
	return data.String()
}

func TestACellIsReadByItsValueAndNotAsItIsShown(t *testing.T) {
	duty := func(id, start, end, cost any) string {
		return workbook(t, page{"duties", [][]any{{"Week 9"}, nil, {"id", "rows", "start", "end", "cost"}, {id, "a", start, end, cost}}})
	}
	const march1 = 46082 // of 2026
	dated := duty(shown{value: march1, builtIn: 14}, shown{value: march1 + 0.75, builtIn: 22}, shown{value: march1 + 1.25, code: "h:mm"}, 1)
	checkReadings(t, []reading{
		{duty("007", shown{value: 330.0 / 1440, builtIn: 20}, shown{value: 1.05, code: "[h]:mm"}, shown{value: 1234.567, builtIn: 3}), plain, "a=1 007[0] map[cost:[1234.567] end:[1512] start:[330]] []", nil},
		{duty(shown{value: 42, code: "00000"}, shown{value: 0.9375, builtIn: 18}, shown{value: 0.25, code: `[$-409]h:mm\ AM/PM;@`}, shown{value: 0.125, builtIn: 9}), plain, "a=1 00042[0] map[cost:[0.125] end:[1800] start:[1350]] []", nil},
		{duty(60750479011234, 330, "1:00 PM", shown{value: 2.5, code: `[Red]0 "days"`}), plain, "a=1 60750479011234[0] map[cost:[2.5] end:[780] start:[330]] []", nil},
		{duty("d", "1.200", "1.300,5", 1.234), mcpio.Options{Decimal: mcpio.DecimalComma}, "a=1 d[0] map[cost:[1.234] end:[1300.5] start:[1200]] []", nil},
		{dated, plain, "a=1 2026-03-01[0] map[cost:[1] end:[1800] start:[1080]] []", nil},
		{edited(t, dated, "<workbookPr ", `<workbookPr date1904="1" `, `date1904="false"`, ""), plain, "a=1 2030-03-02[0] map[cost:[1] end:[1800] start:[1080]] []", nil},
	})
}

func TestSheets(t *testing.T) {
	notes, old := page{"Notes", [][]any{{"Read me"}}}, page{"_old", [][]any{{"id", "rows"}, {"o", "a"}}}
	may, june := page{"May", [][]any{{"id", "rows"}, {"m", "a"}}}, page{"June", [][]any{{nil, "s", "t"}, {"a", 1, 0}, {"b", false, true}}}
	named := func(name string) mcpio.Options { return mcpio.Options{Sheet: name} }
	weighed := workbook(t, page{"w", [][]any{{"id", "x", "y", "weight"}, {"p", 0, 0, 77}}})
	checkReadings(t, []reading{
		{workbook(t, notes, old, may), plain, "a=1 m[0]", nil},
		{workbook(t, may, june), plain, "a=1 m[0]", []string{`the sheet "May" is read, and not "June"; for another, name it with --sheet`}},
		{workbook(t, may, june), named("june"), "a=1 b=1 s[0] t[1]", nil},
		{workbook(t, may, old), named("_old"), "a=1 o[0]", nil},
		{edited(t, weighed, "<v>77</v>", "<f>70+7</f><v>77</v>"), within(1), "p=77 p[0]", nil},
		{edited(t, weighed, "<v>77</v>", "<f>70+7</f><v></v>"), within(1), "p=0 p[0]", []string{"no stored value", "counts 0"}},
	})
	checkFaults(t, []sample{
		{workbook(t, may), named("July"), `no sheet "July"; its sheets are "Empty", "May"`},
		{workbook(t, notes), plain, `f#Notes:1: "Read me" is not a known format`},
		{workbook(t, page{"May", [][]any{{"id", "rows", "cost"}, nil, {"m", "a", "#DIV/0!"}}}), plain, `f#May:3: cost "#DIV/0!" is not a number`},
		{edited(t, weighed, "<v>77</v>", "<v>7&7</v>"), within(1), "is damaged"},
		{weighed[:len(weighed)/2], within(1), "cannot be read as an .xlsx workbook"},
		{"\xd0\xcf\x11\xe0", plain, "an .xls workbook"},
		{"id,rows", named("May"), "not a workbook"},
	})

	path := filepath.Join(t.TempDir(), "plan.xlsx")
	require.NoError(t, os.WriteFile(path, []byte(workbook(t, may, page{"Trips", [][]any{{"id", "weight"}, {"a", 4}, {"b", 5}}})), 0o600))
	file, err := mcpio.ReadFile(path, mcpio.Options{Rows: path + "#Trips"})
	require.NoError(t, err)
	assert.Equal(t, "a=4 b=5 m[0] map[] [] d=0", show(file))
}
