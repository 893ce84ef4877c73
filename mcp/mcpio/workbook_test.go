package mcpio_test

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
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
func edited(t testing.TB, book string, pairs ...string) string {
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

// merging returns a workbook of one sheet in which some ranges are merged.
func merging(t testing.TB, rows [][]any, ranges ...string) string {
	tags := ""
	for _, r := range ranges {
		tags += `<mergeCell ref="` + r + `"/>`
	}
	return edited(t, workbook(t, page{"s", rows}), "</sheetData>", "</sheetData><mergeCells>"+tags+"</mergeCells>")
}

func TestAMergedCellHasItsValueInAllItsCells(t *testing.T) {
	checkReadings(t, []reading{
		{merging(t, [][]any{{"id", "rows", "group"}, {"d", "a", "g"}, {"e", "b"}, {"f", "c", "h"}}, "C2:C3"), plain, "a=1 b=1 c=1 d[0] e[1] f[2] map[] [g g h]", nil},
		{merging(t, [][]any{{"column", "row"}, {"s", "a"}, {nil, "b"}, {"t", "c"}}, "A2:A3"), plain, "a=1 b=1 c=1 s[0 1] t[2]", nil},
		{merging(t, [][]any{{nil, "s", "t"}, {"a", 1}, {"b", 0, 1}}, "B2:C2"), plain, "a=1 b=1 s[0] t[0 1]", nil},
		{merging(t, [][]any{{"id", "rows", "group"}, {"d", "a", "g"}, {"e", "b", "hidden"}}, "C2:C3"), plain, "a=1 b=1 d[0] e[1] map[] [g g]", nil},
		// What is merged only for its looks is one cell still.
		{merging(t, [][]any{{"Week 9"}, {"name", "covers"}, {"d", "a"}}, "A1:B1"), plain, "a=1 d[0]", nil},
		{merging(t, [][]any{{"id", nil, "rows"}, {"d", nil, "a"}}, "A1:B1", "A2:B2"), plain, "a=1 d[0]", nil},
		{merging(t, [][]any{{"id", "rows"}, nil, {"d", "a"}}, "A1:A2", "B1:B2"), plain, "a=1 d[0]", nil},
		{merging(t, [][]any{{"id", "rows", "Shift"}, {nil, nil, "kind", "depot"}, {"d", "a", "x", "y"}}, "A1:A2", "B1:B2", "C1:D1"), plain, "a=1 d[0]", nil},
		{merging(t, [][]any{{"id", "x", "y", "weight"}, {"p", 0, 0, 2}, {"Total", nil, nil, 2}}, "A3:C3"), within(1), "p=2 p[0]", []string{"is passed over"}},
	})
}

func TestANumberKeepsItsValueUnderAnyFormat(t *testing.T) {
	for _, code := range []string{"00", "0000", "000.0", "00000-0000", "#,##0", "0%", "0.00E+00", "# ?/?", `"$"0`, `00\:00`, "0 km", ";;;", "@"} {
		for _, v := range []float64{10.4, 7, 1234} {
			text := workbook(t, page{"s", [][]any{{"id", "rows", "cost"}, {"d", "a", shown{value: v, code: code}}}})
			checkReadings(t, []reading{{text, mcpio.Options{Decimal: mcpio.DecimalComma}, fmt.Sprintf("a=1 d[0] map[cost:[%v]] []", v), nil}})
		}
	}
	checkReadings(t, []reading{
		{workbook(t, page{"s", [][]any{{"id", "rows", "cost"}, {"d", "a", shown{value: 0.5, code: "h:mm"}}}}), plain, "a=1 d[0] map[cost:[0.5]] []", []string{"shown as a time"}},
	})
	checkFaults(t, []sample{{workbook(t, page{"s", [][]any{{"column", "row", "distance"}, {"s", "a", shown{value: 0.01, code: "h:mm"}}}}), within(5), "multiply by 1440"}})
}

func TestANumberThatIsANameIsAsItIsShown(t *testing.T) {
	for want, cell := range map[string]shown{
		"00501-0004": {value: 5010004, code: "00000-0000"}, "00501": {value: 501, code: `[<=99999]00000;00000\-0000`},
		"S007": {value: 7, code: `"S"000`}, "(010) 555-0100": {value: 105550100, code: `\(000\)\ 000\-0000`}, "1234": {value: 1234, code: "#,##0.00"},
	} {
		checkReadings(t, []reading{{workbook(t, page{"s", [][]any{{"id", "rows"}, {cell, "a"}}}), plain, "a=1 " + want + "[0]", nil}})
	}
}

func TestTextIsReadAsNumbersJustAsInCSV(t *testing.T) {
	for _, texts := range [][2]string{{"1.234", "2,5"}, {"1.230", "1.234"}, {"1,234", "0.5"}, {"1,234", "7"}, {"1.234", "1.000,5"}, {"€ 1.234", "2"}} {
		for _, mark := range []mcpio.Decimal{"", mcpio.DecimalPoint, mcpio.DecimalComma} {
			options := with(within(1), func(o *mcpio.Options) { o.Decimal = mark })
			want, wantErr := read("id;x;y;weight\np;0;0;"+texts[0]+"\nq;9;0;"+texts[1], options)
			for _, text := range []string{
				workbook(t, page{"s", [][]any{{"id", "x", "y", "weight"}, {"p", 0.125, 0, texts[0]}, {"q", 9.5, 0, texts[1]}}}),
				collection(feature(`{"id": "p", "weight": "`+texts[0]+`"}`, "Point", "[0.125, 0]"), feature(`{"id": "q", "weight": "`+texts[1]+`"}`, "Point", "[9.5, 0]")),
			} {
				got, err := read(text, options)
				if assert.Equal(t, wantErr == nil, err == nil, "%q, %q: %v", texts, mark, err) && err == nil {
					assert.Equal(t, show(want), show(got), "%q, %q", texts, mark)
				}
			}
		}
	}
	comma := with(within(1), func(o *mcpio.Options) { o.Decimal = mcpio.DecimalComma })
	checkReadings(t, []reading{{feature(`{"weight": 1.230}`, "Point", "[0, 0]"), comma, "1=1.23 1[0]", nil}})
}

// failing returns a workbook in which each 77 is the error #REF!.
func failing(t testing.TB, rows ...[]any) string {
	return edited(t, workbook(t, page{"s", rows}), "><v>77</v>", ` t="e"><f>Z1</f><v>#REF!</v>`)
}

func TestAnErrorCellIsMissing(t *testing.T) {
	warning := `("#REF!") are read as missing, on line`
	checkReadings(t, []reading{
		{failing(t, []any{"column", "row"}, []any{"s", "a"}, []any{"t", 77}, []any{77, "b"}, []any{77, 77}), plain, "a=1 b=1 s[0] t[]", []string{warning + "s 3, 4, 5"}},
		{failing(t, []any{"id", "rows", "group"}, []any{"d", 77, "g"}, []any{"e", "a", 77}), plain, "a=1 d[] e[0] map[] [g ]", []string{warning + "s 2, 3"}},
		{failing(t, []any{nil, "s", "t"}, []any{"a", 77, 1}, []any{"b", 2, 9}), within(5), "a=1 b=1 s[1] t[0]", []string{warning + " 2"}},
		{failing(t, []any{"id", "x", "y", "weight"}, []any{"p", 0, 0, 77}), within(1), "p=0 p[0]", []string{warning, "counts 0"}},
		{failing(t, []any{"id", "rows", "floor"}, []any{"d", "a", 77}), plain, "a=1 d[0]", nil},
		{"column,row\ns,#REF!", plain, "#REF!=1 s[0]", []string{"a formula that failed"}},
	})
	checkFaults(t, []sample{{failing(t, []any{"id", "rows"}, []any{77, "a"}), plain, `f#s:2: id is blank; a cell of that line holds the error "#REF!"`}})
}

func TestFormulasThatWereNeverCalculated(t *testing.T) {
	book := workbook(t, page{"s", [][]any{{"id", "x", "y", "weight"}, {"p", 0, 0, 77}, {"q", 1, 0, 3}, {"r", 9, 0, 3}}})
	unsure := func(cell string) string {
		return edited(t, book, "<v>77</v>", cell, "<calcPr ", `<calcPr fullCalcOnLoad="1" `)
	}
	const near = " q=3 r=3 p[0 1] q[0 1] r[2]"
	checkReadings(t, []reading{
		{unsure("<f>1+1</f><v>0</v>"), within(1), "p=0" + near, []string{"never calculated"}},
		{unsure("<f>1+1</f><v>2</v>"), within(1), "p=2" + near, nil},
		{edited(t, book, "<v>77</v>", "<f>1-1</f><v>0</v>"), within(1), "p=0" + near, nil},
		{"id,x,y,weight\np,0,0,0", within(1), "p=0 p[0]", []string{"every weight is 0"}},
	})
	checkFaults(t, []sample{{edited(t, book, "<v>9</v>", "<f>4+5</f>"), within(1), "x is blank. Also, some formulas (the first on line 4)"}})
}

// swollen returns small workbooks that unpack to much and hold next to nothing, each under the limit that it must meet.
func swollen(t testing.TB) map[string]string {
	book := workbook(t, page{"s", [][]any{{"id", "rows"}, {"d", "a"}}})
	return map[string]string{
		"the depth of its tags":  edited(t, book, "<sheetData>", "<sheetData>"+strings.Repeat("<a>", 5000)),
		"that hold no value":     edited(t, book, "</sst>", strings.Repeat("<si><t/></si>", 400_000)+"</sst>"),
		"blank and merged cells": merging(t, slices.Repeat([][]any{{"id", "rows"}}, 3000), slices.Repeat([]string{"A1:B3000"}, 2000)...),
	}
}

func TestWorkFollowsWhatAWorkbookHolds(t *testing.T) {
	for want, book := range swollen(t) {
		_, err := read(book, plain)
		assert.ErrorIs(t, err, mcpio.ErrLimit, want)
		assert.ErrorContains(t, err, want)
	}
	far := ""
	for line := 3; line < 1_000_000; line += 1000 {
		far += fmt.Sprintf(`<row r="%d"><c r="XFD%[1]d" t="inlineStr"><is><t> </t></is></c></row>`, line)
	}
	book := edited(t, workbook(t, page{"s", [][]any{{"id", "rows"}, {"d", "a"}}}), "</row></sheetData>", "</row>"+far+"</sheetData>")
	checkReadings(t, []reading{{book, plain, "a=1 d[0]", nil}})
}

func BenchmarkSwollenWorkbooks(b *testing.B) {
	for name, book := range swollen(b) {
		b.Run(name, func(b *testing.B) {
			for b.ReportAllocs(); b.Loop(); {
				_, err := read(book, plain)
				require.ErrorIs(b, err, mcpio.ErrLimit)
			}
		})
	}
}

func TestAFormatThatIsNotReadIsNamed(t *testing.T) {
	archive := func(part string) string {
		var data strings.Builder
		out := zip.NewWriter(&data)
		_, err := out.Create(part)
		require.NoError(t, errors.Join(err, out.Close()))
		return data.String()
	}
	padded := func(head string) string { return head + strings.Repeat("\x00", 100) }
	checkFaults(t, []sample{
		{padded("\x00\x00\x27\x0a"), plain, "a shapefile; in a GIS, save the layer as GeoJSON"},
		{padded("SQLite format 3\x00")[:68] + "GPKG", plain, "this is a GeoPackage"},
		{padded("PAR1\x15\x04"), plain, "Parquet; save the table as CSV"},
		{zipped(padded("\x93NUMPY\x01")), plain, "numpy.savetxt"},
		{archive("roads/Roads.SHP"), plain, "a zipped shapefile"},
		{archive("content.xml"), plain, ".ods"},
		{archive("xl/workbook.bin"), plain, ".xlsb"},
		{archive("duties.csv"), plain, "unpack it"},
		{"id,x,y\np,0,0", listing(t, within(1), "", padded("\x00\x00\x27\x0a")), "a shapefile"},
	})
	checkReadings(t, []reading{{"PAR1,id,rows\n1,d,a", plain, "a=1 d[0]", nil}})
}
