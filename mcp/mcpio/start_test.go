package mcpio_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/mcp/mcpio"
)

func TestAStartIsReadAgainstTodaysNames(t *testing.T) {
	t.Parallel()
	file, err := mcpio.Read(strings.NewReader("column,row\nBéta,Zoë\nBéta,b\nOak,b\nOak,c\n"), "today.csv", mcpio.Options{})
	require.NoError(t, err)
	for text, want := range map[string]mcpio.Start{
		"row,column,share\nZoë,Béta,1\nb,Béta,0.25\nb,Oak,0.75\nc,,1\n": {
			Columns: []int{0, 1}, Assignment: []mcpio.Share{{Row: 0, Site: 0, Share: 1}, {Row: 1, Site: 0, Share: 0.25}, {Row: 1, Site: 1, Share: 0.75}},
		},
		"row,column\nZoe\u0308,Be\u0301ta\n": {Columns: []int{0}, Assignment: []mcpio.Share{{Row: 0, Site: 0, Share: 1}}}, // accents as macOS may keep them
		"row,column\nb,Elm\nd,Oak\n": {
			Columns: []int{1}, Assignment: []mcpio.Share{{Row: 1, Site: -1, Share: 1}}, WithdrawnColumns: []string{"Elm"}, WithdrawnRows: []string{"d"},
		},
		`{"columns": ["Oak"], "assignment": [{"row": "c", "column": "Oak"}]}`: {Columns: []int{1}, Assignment: []mcpio.Share{{Row: 2, Site: 1, Share: 1}}},
		"id,rows\nBéta,Zoë;b\nOak,b;c\n":                                      {Columns: []int{0, 1}, Assignment: []mcpio.Share{{Row: 0, Site: 0, Share: 1}, {Row: 2, Site: 1, Share: 1}}, Partial: true},
		"id\nOak\n":                                                           {Columns: []int{1}},
	} {
		got, err := mcpio.ReadStart(strings.NewReader(text), "plan", file)
		require.NoError(t, err, text)
		assert.Equal(t, want, got, text)
	}
	_, err = mcpio.ReadStart(strings.NewReader("row,column\nb,Oak\nb,Béta\n"), "plan", file)
	assert.ErrorContains(t, err, `plan:3: the shares of row "b" come to 2`)
}
