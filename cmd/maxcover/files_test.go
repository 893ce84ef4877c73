package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRulesOnSitesWithAttributes(t *testing.T) {
	villages := write(t, "v.csv", "Village Name,Easting,Northing,People\nAsh,0,0,90\nElm,10,0,60\nOak,20,0,50\nYew,30,0,5")
	times := write(t, "t.csv", ",west,mid,east,end\nAsh,0,10,25,30\nElm,10,0,15,20\nOak,20,10,5,10\nYew,30,20,5,0")
	sites := write(t, "s.csv", "id,x,y,cost,group,open,reach\nwest,0,0,9,a,0,\nmid,10,0,4,a,0,\neast,25,0,4,b,0,5\nend,30,0,1,b,1,")
	for _, input := range [][]string{{villages}, {times, "--rows", villages}} {
		for flags, want := range map[string][]string{
			"--select 2":                       {"west", "mid"},
			"--select 2 --at-least b=1":        {"west", "end"},
			"--select 2 --field required=open": {"west", "end"},
			"--select 2 --min-distance 11":     {"west", "end"},
			"--budget 8 --field radius=reach":  {"mid", "east"},
		} {
			args := slices.Concat(input, []string{"--candidates", sites, "--radius", "1", "--field", "weight=people"}, strings.Fields(flags))
			assert.Equal(t, want, solveJSON(t, args...).Columns, args)
		}
	}
	for want, args := range map[string][]string{
		`"end" is both required and forbidden`: {"--select", "2", "--forbid", "end"},
		"2 columns are required or fixed":      {"--select", "1", "--fix", "mid,end"},
	} {
		status, _, stderr := command("", append([]string{"solve", villages, "--candidates", sites, "--radius", "1", "--field", "required=open"}, args...)...)
		assert.Equal(t, misused, status)
		assert.Contains(t, stderr, want)
	}
}

func TestReadingFlags(t *testing.T) {
	for flags, c := range map[string]struct {
		text string
		cost float64
	}{
		"--select 2 --times hhmm --crossing 1":       {"id,rows,start,end\nd,a,2100,0700\ne,b,2200,0500", 1},
		"--select 1 --format matrix --transpose":     {"site,a,b,c\ns,1,1,0\nt,1,0,0", 1},
		"--select 1 --decimal point --cost 1":        {"id;rows;cost\nd;a;1,200", 1200},
		"--select 1 --format edges":                  {"from,to\na,b\nb,c\nc,d", 1},
		"--select 1 --format pairs --field covers=v": {"from,to,v\na,b,1\na,c,0", 1},
	} {
		assert.Equal(t, c.cost, solveJSON(t, append(strings.Fields(flags), write(t, "f.csv", c.text))...).Cost, flags)
	}
}

func TestAnEmptyPlanIsWarnedOf(t *testing.T) {
	for _, text := range []string{"", "id\n", `{"columns": []}`} {
		status, stdout, stderr := command("", "solve", duties, "--select", "2", "--start", write(t, "p.csv", text), "--json")
		assert.Equal(t, solved, status)
		assert.Contains(t, stderr, "the plan is empty")
		assert.Contains(t, stdout, "the plan is empty")
	}
}

func TestEachKindOfResultIsWrittenAndComesBack(t *testing.T) {
	points, dir := write(t, "p.csv", "id,lat,lon,weight\n007,0,0,1\n=b,0,1,5\nc,0,2,9"), t.TempDir()
	solve := []string{points, "--radius", "10", "--select", "1"}
	for ending, start := range map[string]string{".csv": "row,weight,covers,column,distance,nearest,nearest_distance\n007,1,0,,,'=b,111318.", ".XLSX": "PK", ".geojson": `{"type": "FeatureCollection"`} {
		plan, assign := filepath.Join(dir, "plan"+ending), filepath.Join(dir, "assign"+ending)
		solveJSON(t, append(solve, "--fix", "=b", "--output", plan, "--assign", assign)...)
		assert.Equal(t, []string{"=b"}, solveJSON(t, append(solve, "--start", plan, "--max-changes", "0")...).Columns, ending)
		text, err := os.ReadFile(assign)
		require.NoError(t, err)
		assert.True(t, strings.HasPrefix(string(text), start), "%.80s", text)
	}
	plan, book := filepath.Join(dir, "plan.csv"), filepath.Join(dir, "plan.XLSX")
	assert.Equal(t, []string{"=b"}, solveJSON(t, book, "--sheet", "chosen", "--select", "1").Columns)
	for want, args := range map[string][]string{
		"--output and --assign are both": {"solve", duties, "--output", plan, "--assign", plan},
		"plan.csv is an input":           {"solve", duties, "--start", plan, "--assign", plan},
		"plan.XLSX is an input":          {"solve", points, "--candidates", book + "#chosen", "--output", book},
		"the columns have none":          {"solve", duties, "--output", filepath.Join(dir, "x.geojson")},
		"the rows have none":             {"solve", duties, "--assign", filepath.Join(dir, "x.geojson")},
		"--assign writes .csv":           {"solve", duties, "--assign", filepath.Join(dir, "x.json")},
		"a curve has no places":          {"curve", points, "--output", filepath.Join(dir, "x.geojson")},
	} {
		status, _, stderr := command("", append(args, "--select", "1")...)
		assert.Equal(t, misused, status, want)
		assert.Contains(t, stderr, want)
	}
}

func TestATableOfTimesIsMappedByItsLists(t *testing.T) {
	homes := write(t, "h.csv", "id,lat,lon\nAsh,50,1\nElm,51,2")
	sites := write(t, "s.csv", "id,lat,lon,minutes\nwest,50,0,700")
	assign, page := filepath.Join(t.TempDir(), "a.geojson"), filepath.Join(t.TempDir(), "r.html")
	for table, c := range map[string]struct{ flags, want string }{
		"origin,destination,minutes\nwest,Elm,7": {"--field radius=minutes", `"covers": 1, "column": "west", "distance": 7, "nearest": "west", "nearest_distance": 7}`},
		"origin,destination\nwest,Elm":           {"", `"covers": 1, "column": "west"}`},
	} {
		solveJSON(t, append(strings.Fields(c.flags), write(t, "t.csv", table), "--rows", homes, "--candidates", sites, "--select", "1", "--assign", assign, "--report", page)...)
		text, err := os.ReadFile(assign)
		require.NoError(t, err)
		assert.Contains(t, string(text), `[2, 51]}, "properties": {"row": "Elm", "weight": 1, `+c.want)
		text, err = os.ReadFile(page)
		require.NoError(t, err)
		assert.Regexp(t, `<title>west</title><circle [^>]* r="0"`, string(text))
		assert.NotContains(t, string(text), "with their reach")
	}
	status, _, stderr := command("", "solve", write(t, "t.csv", "column,row\nwest,Elm"), "--rows", write(t, "h.csv", "id,x,y\nElm,1,2"), "--candidates", sites, "--select", "1", "--assign", assign)
	assert.Equal(t, misused, status)
	assert.Contains(t, stderr, "coordinates of one kind")
}

func TestTheFormatIsSaid(t *testing.T) {
	for format, text := range map[string]string{"pace": "p ds 2 1\n1 2", "columns": "id,rows\nd,a"} {
		_, _, stderr := command(text, "solve", "-", "--select", "1")
		assert.Contains(t, stderr, "read as "+format)
	}
}

func TestTheBudgetUsedIsGiven(t *testing.T) {
	_, text, _ := command("", "solve", duties, "--budget", "2.5")
	assert.Regexp(t, `term budget +hard rule, kept; 2 of 2.5 used`, text)
	_, text, _ = command("", "solve", duties, "--budget", "2.5", "--json")
	assert.Regexp(t, `"used": 2,\s+"limit": 2.5`, text)
}
