package main

import (
	"encoding/json"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	advisedFlags = regexp.MustCompile(`(?:give|as in|with) (--[a-z]+ (?:'[^']*'|[^\s,;]+)(?: --[a-z]+ (?:'[^']*'|[^\s,;]+))*)`)
	shellWord    = regexp.MustCompile(`'[^']*'|\S+`)
)

// firstAdvice returns the flags that a message suggests first.
func firstAdvice(t *testing.T, message string) (flags []string) {
	t.Helper()
	found := advisedFlags.FindStringSubmatch(message)
	require.NotNil(t, found, message)
	for _, word := range shellWord.FindAllString(found[1], -1) {
		flags = append(flags, strings.Trim(word, "'"))
	}
	return flags
}

func TestTheFirstAdviceLeadsToTheRightAnswer(t *testing.T) {
	const all, near, metres = "--cover all", "--radius 5 --select 1", "--radius 500 --select 1"
	for _, c := range []struct {
		text, args, want string
		cost             float64
	}{
		{"case,branch\nc1,f:1\nc1,f:2\nc2,f:2\nc3,g:9", all, "c1 c3", 2},
		{"test;statement\nt1;1\nt1;2\nt2;2\nt3;9", all, "t1 t3", 2},
		{"test,line,hits\nt1,1,4\nt1,2,7\nt2,2,3\nt3,9,2", all, "t1 t3", 2},
		{"Export\n\nrequirement,test\nr1,t1\nr2,t1\nr2,t2\nr3,t3", all, "t1 t3", 2},
		{"customer,shop\nann,s1\nbob,s1\nbob,s2\ncy,s3", all, "s1 s3", 2},
		{"\"\",\"g\",\"v\"\n\"1\",\"a\",1\n\"2\",\"a\",2\n\"3\",\"b\",2\n\"4\",\"c\",7", all, "a c", 2},
		{"n,g,v\n1,a,1\n2,a,2\n3,b,2\n4,c,7", all, "a c", 2},
		{"id,rows\na,r1\na,r2\nb,r2\nc,r3", all, "a c", 2},
		{"test,covers\na,r1\na,r2\nb,r2\nc,r3", all, "a c", 2},
		{"Run,Work pieces\na,r1 r2\nb,r2\nc,r3", all, "a c", 2},
		{"person,friend\nann,bob\nbob,cy\nbob,di\ndi,bob", all, "bob", 1},
		{"from,to\nann,bob\nbob,cy\ndi,bob\ncy,bob", all, "bob", 1},
		{"from,to\ns,a\ns,b\nt,b", all, "s", 1},
		{"1 2\n2 3\n2 4", all, "2", 1},
		{"1 0 0 1\n0 0 1 1\n0 1 0 0", all, "2 4", 2},
		{"1.5 9 9\n2.5 9 7\n9 1 8", near, "1", 1},
		{"shop,home,walk\ns,a,3\ns,b,4\nt,a,9\nt,c,1", near, "s", 1},
		{"column,row,km,minutes\ns,a,3,9\ns,b,4,9\nt,c,9,1", near, "s", 1},
		{"ort,breite,laenge\na,60.000,10.000\nb,60.000,10.008\nc,60.000,10.016", metres, "b", 0},
		{"place,east,north\na,1000,2000\nb,1400,2000\nc,1800,2000", metres, "b", 0},
		{"id,x,y,lat,lon\na,0,0,60,10\nb,9000,0,60,10.008\nc,0,9000,60,10.016", metres, "b", 0},
		{"id,x,y,Latitude,Longitude\na,0,0,60,10\nb,9000,0,60,10.008\nc,0,9000,60,10.016", metres, "b", 0},
		{",s,t,u\na,4,0,0\nb,2,0,3\nc,7,5,0", all, "s", 1},
		{"east,mid,west\n1,9,9\n2,8,9\n4,9,7\n12,1,9", near + " --format matrix", "east", 1},
		{"s1,s2,s3,s4\n1,0,0,1\n1,1,0,0\n1,0,1,0", all, "s1", 1},
		{"0,1,2\n9,1,9\n9,2,9\n3,9,9", near + " --format matrix", "1", 1},
		{"101,205,300\n9,1,9\n9,2,9\n3,9,9", near + " --format matrix", "205", 1},
		{"0,1,2\n0,1,0\n0,1,1\n1,1,0", all + " --format matrix", "1", 1},
		{"0,1,2\na,9,1\nb,9,2\nc,3,9", near + " --format matrix", "2", 1},
		{"ann,9,1\nbob,9,2\ncy,3,9", near + " --format matrix", "2", 1},
		{"1,9,1\n2,9,2\n3,9,4\n4,3,9", near + " --format matrix", "2", 1},
		{"id,x,y,weight\na,0,0,\"1,200\"\nb,9,9,7", near, "a", 7},
		{"id;x;y;weight\na;0,5;0;1.200\nb;9;9;7", near, "a", 7},
		{"id,x,y,\"Population\n(2020)\"\na,0,0,9\nb,4,0,1\nc,20,0,3\nd,90,0,40", near, "d", 13},
		{"id,x,y,amount\na,0,0,9\nb,4,0,1\nc,20,0,3\nd,90,0,40", near, "d", 13},
	} {
		args := append(strings.Fields("solve - --json"), strings.Fields(c.args)...)
		_, _, said := command(c.text, args...)
		status, stdout, stderr := command(c.text, append(args, firstAdvice(t, said)...)...)
		if !assert.Equal(t, solved, status, "%s\n%s%s", c.text, said, stderr) {
			continue
		}
		var got result
		require.NoError(t, json.Unmarshal([]byte(stdout), &got))
		assert.Equal(t, c.want, strings.Join(got.Columns, " "), said)
		assert.Equal(t, c.cost, got.Cost, said)
		assert.NotContains(t, stderr, "give --", c.text)
	}
}

func TestAnUnlistedRowSaysWhereItsNameIs(t *testing.T) {
	const pairs = "column,row\ns,Ayr\nt,Ely"
	rows := write(t, "rows.csv", "code,borough,weight\n1,Ayr,2\n2,Ely,5")
	args := []string{"solve", "-", "--select", "1", "--rows", rows}
	status, _, said := command(pairs, args...)
	assert.Equal(t, misused, status)
	assert.Contains(t, said, `its id is the field "code", but the field "borough" has that name`)
	_, stdout, _ := command(pairs, append(args, firstAdvice(t, said)...)...)
	assert.Regexp(t, `columns +t\n`, stdout)

	_, _, said = command("column,row\ns,Rye", args...)
	assert.Contains(t, said, `its id is the field "code", and no other field has that name`)
}

func TestAFieldThatLooksLikeARuleIsWarnedOf(t *testing.T) {
	for _, header := range []string{"amount", "Needed", "min_staff", "prop", "status", "group"} {
		_, _, said := command("column,row,"+header+"\ns,a,2", "solve", "-", "--select", "1")
		assert.Contains(t, said, `warning: standard input: the field "`+header+`" is ignored; `)
		_, _, said = command("id,rows\ns,a", "solve", "-", "--select", "1", "--rows", write(t, "r.csv", "id,"+header+"\na,2"))
		assert.Regexp(t, `warning: .*r.csv: the field "`+header+`" is ignored; `, said)
	}
}

func TestAHeaderAloneSaysSo(t *testing.T) {
	const said = "nothing under its header"
	for text, args := range map[string]string{
		"id,rows": "--cover all", "column,row\n\n": "--select 1", "lat,lon": "--radius 1 --select 1", "from,to": "--format edges --cover all",
		",s,t": "--format matrix --select 1", "home,s,t\n": "--select 1", "test,line": "--select 1",
	} {
		_, _, stderr := command(text, append([]string{"solve", "-"}, strings.Fields(args)...)...)
		assert.Contains(t, stderr, said, text)
		assert.NotContains(t, stderr, "Select is 0")
	}
	for flag, header := range map[string]string{"--rows": "id,weight", "--candidates": "id,cost", "--conflicts": "a,b"} {
		_, _, stderr := command("column,row\ns,a", "solve", "-", "--select", "1", flag, write(t, "side.csv", header))
		assert.Contains(t, stderr, said, flag)
	}
}

func TestAFlagGivenTwiceIsWarnedOf(t *testing.T) {
	first, second := write(t, "a.csv", "id,x,y\np,0,0"), write(t, "b.csv", "id,x,y\nq,0,0")
	_, _, said := command("x,y\n0,0", "solve", "-", "--radius=1", "--select", "1", "--select=1", "--candidates", first, "--candidates", second, "--fix", "q", "--fix", "q")
	assert.Equal(t, 1, strings.Count(said, "given twice"), said)
	assert.Regexp(t, `--candidates .*b.csv" is used, and .*a.csv" is not`, said)
}

func TestNoOutputReplacesAnInput(t *testing.T) {
	const table, plan = "id,rows\nA,r1\nB,r2\n", "id\nA\n"
	main := write(t, "main.csv", table)
	for _, c := range []struct{ args, text string }{
		{"solve MAIN --select 1 --start F --report F", plan},
		{"solve MAIN --select 1 --previous F --changes 1 --assign F", plan},
		{"export MAIN --select 1 --previous F --changes 1 --output F", plan},
		{"curve MAIN --select 1..2 --start F --output F", plan},
		{"curve MAIN --select 1..2 --previous F --changes 1 --report F", plan},
		{"solve MAIN --select 1 --start F --conflicts F --output F", "id,a,b\nA,A,B\n"},
		{"demo --conflicts F --output F", "a,b\n1,2\n"},
		{"demo --start F --report F", "id\n1\n"},
		{"solve - --select 1 --output F", table},
		{"export - --select 1 --output F", table},
		{"curve - --select 1..2 --report F", table},
	} {
		path, args := write(t, "f.csv", c.text), strings.Fields(c.args)
		for k, arg := range args {
			if replaced, ok := map[string]string{"MAIN": main, "F": path}[arg]; ok {
				args[k] = replaced
			}
		}
		in, err := os.Open(path)
		require.NoError(t, err)
		var said strings.Builder
		assert.Equal(t, misused, console{in, &said, &said}.run(t.Context(), args), c.args)
		require.NoError(t, in.Close())
		assert.Contains(t, said.String(), "is an input")
		after, err := os.ReadFile(path)
		require.NoError(t, err)
		assert.Equal(t, c.text, string(after))
	}
	path := write(t, "plan.csv", plan)
	assert.Equal(t, []string{"B"}, solveJSON(t, main, "--select", "1", "--forbid", "A", "--start", path, "--output", path).Columns)
	assert.Equal(t, []string{"B"}, solveJSON(t, main, "--select", "1", "--previous", path, "--max-changes", "0").Columns)
}

func TestTheJSONOfACurveListsEachPointsRows(t *testing.T) {
	status, stdout, stderr := command("id,rows\nA,a b\nB,<c>", "curve", "-", "--select", "0..2", "--json")
	require.Equal(t, solved, status, stderr)
	var curve struct {
		Points []struct {
			Rows []string `json:"uncovered_rows"`
		}
	}
	require.NoError(t, json.Unmarshal([]byte(stdout), &curve))
	require.Len(t, curve.Points, 3)
	for k, want := range [][]string{{"a", "b", "<c>"}, {"<c>"}, {}} {
		assert.Equal(t, want, curve.Points[k].Rows)
	}
}
