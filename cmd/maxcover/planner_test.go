package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// rota has two long duties that cover every trip, and cheaper short ones.
const rota = `id,rows,cost,kind,depot,score,group
long1,t1 t2 t3,90,split,east,1,a:b
long2,t4 t5 t6,95,split,east,2,g
am,t1 t2,60,straight,east,-3,g
noon,t3 t4,62,straight,west,4,g
pm,t5 t6,64,straight,west,5,g
kind=split,t3,40,straight,east,6,g
twin,t1 t2 t3,99,split,west,9,g
`

type planned struct {
	Columns, Conflict, Existing, Warnings []string
	Cost, Lacking, Uncovered              float64
	Ranking                               []struct {
		Column      string
		Adds, Alone float64
	}
	Then struct {
		Value   float64
		Optimal bool
	}
	Nearest []struct {
		Rule  string
		Value float64
	}
	Short []struct {
		Row          string
		Need, Covers int
	} `json:"short_rows"`
}

func planJSON(t *testing.T, want int, input string, args ...string) (p planned) {
	t.Helper()
	status, stdout, stderr := command(input, append([]string{"solve", "-", "--json"}, args...)...)
	require.Equal(t, want, status, stderr)
	require.NoError(t, json.Unmarshal([]byte(stdout), &p))
	return p
}

func TestPlannersRules(t *testing.T) {
	trips := write(t, "trips.csv", "id,staff,group\nt1,2,early\nt2,1,early\nt3,1,early\nt4,1,late\nt5,1,late\nt6,0,late")
	for flags, want := range map[string]string{
		"--cover all --cost 1":                                              "long1 long2: 185",
		"--cover all --cost 1 --at-most kind:split=49%":                     "am noon pm: 186",
		"--cover all --cost 1 --at-least Depot:west=100%":                   "noon pm twin: 225",
		"--cover all --cost 1 --at-most depot:east=1":                       "am noon pm: 186",
		"--cover all --cost 1 --at-most a:b=0":                              "am noon pm: 186",
		"--cover all --cost 1 --at-least g=100%":                            "am noon pm: 186",
		"--cover all --cost 1 --max-average cost=60":                        "am noon pm kind=split: 226",
		"--cover all --cost 1 --min-average score=5.5":                      "long2 twin: 194",
		"--cover all --at-most kind:split=25% --quota-weight 0.5":           "long1 long2: 2.75",
		"--select 2 --forbid twin --max-average cost=90 --quota-weight 0.1": "long1 long2: 0.5",
		"--cover all --cost 1 --fix kind=split":                             "long2 am kind=split: 195",
		"--cover all --cost 1 --fix depot=west":                             "noon pm twin: 225",
		"--cover all --cost 1 --forbid score=1":                             "am noon pm: 186",
		"--cover all --then-max score":                                      "long2 twin: 2",
		"--cover all --then-min score":                                      "long1 long2: 2",
		"--select 3 --then-min cost":                                        "am noon pm: 0",
		"--cover all --cost 1 --rows TRIPS --field need=staff":              "long1 long2 am: 245",
		"--cover early=60% --cover late=0% --cost 1 --rows TRIPS":           "am: 60",
		"--cover 80%,late=100% --cost 1 --rows TRIPS":                       "long2 am: 155",
	} {
		args := strings.Fields(strings.ReplaceAll(flags, "TRIPS", trips))
		if strings.Contains(flags, "0.5") {
			args = append(args, "--forbid", "twin")
		}
		got := planJSON(t, solved, rota, args...)
		assert.Equal(t, want, fmt.Sprint(strings.Join(got.Columns, " "), ": ", got.Cost), flags)
	}
	for flag, want := range map[string]float64{"--then-max": 11, "--then-min": 3} {
		got := planJSON(t, solved, rota, "--cover", "all", flag, "score")
		assert.Equal(t, want, got.Then.Value)
		assert.True(t, got.Then.Optimal)
	}
}

func TestRowsThatFallShortAreNamed(t *testing.T) {
	const pairs = "column,row,need,weight\na,r,3,5\nb,r,3,5\nc,s,1,1"
	got := planJSON(t, solved, pairs, "--field", "need=need", "--select", "1")
	assert.Equal(t, []float64{11, 11, 1}, []float64{got.Cost, got.Lacking, got.Uncovered})
	assert.Equal(t, "[{r 3 1} {s 1 0}] [{a 5 5}]", strings.Replace(fmt.Sprint(got.Short, got.Ranking), "b", "a", 1))

	_, stdout, stderr := command(pairs, "solve", "-", "--field", "need=need", "--cover", "all")
	assert.Equal(t, "Not every need is met: too few columns cover 1 row: r (2 of 3)", strings.Split(stdout, "\n")[1])
	assert.Contains(t, stderr, `"r" (2 of 3)`)
}

func TestTheRadiusThatIsGivenReachesTheRows(t *testing.T) {
	const homes = "id,lat,lon\nnear,50,8\nfar,50.01,8.013"
	args := []string{"solve", "-", "--candidates", write(t, "sites.csv", "id,lat,lon\nsite,50,8.001"), "--cover", "all", "--radius"}
	_, stdout, _ := command(homes, append(args, "10")...)
	found := regexp.MustCompile(`^.*0 of 1 site chosen.*\nNot every place is covered: .*near, far; a radius of (\S+) m would reach them all`).FindStringSubmatch(stdout)
	require.NotNil(t, found, stdout)
	_, stdout, _ = command(homes, append(args, found[1])...)
	assert.Contains(t, stdout, "100% of the demand covered")
}

func TestExistingSitesCountForSpacingButNotForTheSize(t *testing.T) {
	const homes = "id,x,y,weight\na,0,0,1\nb,3,0,9\nc,20,0,2"
	args := []string{"--existing", write(t, "open.csv", "id,x,y\nold,0,1"), "--radius", "1", "--select", "1"}
	got := planJSON(t, solved, homes, args...)
	assert.Equal(t, "[b] [old] 2", fmt.Sprint(got.Columns, got.Existing, got.Cost))
	assert.Equal(t, []string{"c"}, planJSON(t, solved, homes, append(args, "--min-distance", "5")...).Columns)
	assert.Equal(t, []string{"--min-distance 5", "--fix b"}, planJSON(t, failed, homes, append(args, "--min-distance", "5", "--fix", "b")...).Conflict)

	status, _, stderr := command(homes, append([]string{"solve", "-", "--output", args[1]}, args...)...)
	assert.Equal(t, misused, status)
	assert.Contains(t, stderr, "is an input")
}

func TestAConflictHasTheRulesAsTheyWereTyped(t *testing.T) {
	for flags, want := range map[string]string{
		"--cover all --select ..2 --at-most kind:split=1,g=5 --max-average cost=99": "--at-most kind:split=1|--cover all|--select ..2",
		"--cover 100% --budget 150.0 --at-least a:b=0":                              "--budget 150.0|--cover 100%",
		"--select 3 --at-most a:b=1,g=1":                                            "--at-most g=1|--select 3",
		"--select 2 --fix long1,twin --overlap hard":                                "--overlap hard|--fix long1,twin",
	} {
		assert.Equal(t, want, strings.Join(planJSON(t, failed, rota, strings.Fields(flags)...).Conflict, "|"), flags)
	}
	got := planJSON(t, failed, rota, "--cover", "all", "--max-average", "cost=50")
	assert.Equal(t, "{--max-average cost=50 56.5}", fmt.Sprint(got.Nearest[0]))

	_, stdout, _ := command(rota, "curve", "-", "--select", "1..3", "--at-most", "a:b=1,g=1")
	assert.Regexp(t, `\n3 .*BROKEN: --at-most g=1 with --select 1..3`, stdout)
}

func TestBadRulesAreNamed(t *testing.T) {
	for flags, want := range map[string]string{
		"--at-most kind:split=120%":           `--at-most: "kind:split=120%": a share is from 0 to 100%`,
		"--at-most kind:split=0.2":            `not "kind:split=0.2"; a share is written`,
		"--at-most split=20%":                 `for the field "kind", write "kind:split"`,
		"--at-least sort:split=1":             `standard input:1: the columns have no field "sort"; they have "cost", "kind"`,
		"--at-least kind:spilt=1":             `no column has "spilt" in the field "kind"; its values are "split", "straight"`,
		"--at-most depot:east=1,depot:east=2": "is given twice",
		"--max-average kind=3":                `standard input:2: "kind" "split" is not a number`,
		"--min-average cost":                  `want HEADER=NUMBER`,
		"--fix status=open":                   `no column is named "status=open", and standard input:1: the columns have no field "status"`,
		"--then-max pay":                      `--then-max: standard input:1: the columns have no field "pay"`,
		"--then-max cost --then-min score":    "there is one second objective",
		"--cover early=150%":                  `not "early=150%"`,
		"--cover early=50%":                   "the rows have no groups",
		"--fix depot=west --forbid twin":      `column "twin" is both fixed and forbidden`,
	} {
		status, _, stderr := command(rota, append([]string{"solve", "-", "--select", "4"}, strings.Fields(flags)...)...)
		assert.Equal(t, misused, status, flags)
		assert.Contains(t, stderr, want)
	}
}

func TestTheSummaryBeginsWithTheAnswer(t *testing.T) {
	_, stdout, _ := command(rota, "solve", "-", "--select", "1", "--forbid", "long2,twin")
	assert.Regexp(t, `^standard input: 1 of 7 columns chosen; 50.00% covered; proven optimal\n\ncolumns +long1\n`, stdout)
	assert.NotRegexp(t, "found by|phase|greedy", stdout)
}

func TestEachCommandHasAScreenOfHelpAndListsAllItsFlags(t *testing.T) {
	var s crewSettings
	for name, groups := range map[string][]func(*flag.FlagSet){
		"solve":      {s.readingFlags, s.problemFlags, s.sitingFlags, s.solvingFlags, s.selectionFlags},
		"curve":      {s.readingFlags, s.problemFlags, s.sitingFlags, s.solvingFlags},
		"demo sites": {s.radiusFlag, s.problemFlags, s.sitingFlags, s.solvingFlags, s.selectionFlags},
		"demo":       {s.problemFlags, s.solvingFlags, s.selectionFlags},
		"export":     {s.readingFlags, s.problemFlags},
		"crew":       {s.cutFlags, s.timetableFlags},
		"demo crew":  {s.cutFlags},
	} {
		_, help, _ := command("", append(strings.Fields(name), "--help")...)
		_, all, _ := command("", append(strings.Fields(name), "--help-all")...)
		assert.Less(t, strings.Count(help, "\n"), 36)
		assert.Equal(t, 3, strings.Count(help, "\n  maxcover "+name))
		assert.NotRegexp(t, "--method|--solver", help)
		flags := flag.NewFlagSet(name, flag.ContinueOnError)
		for _, register := range groups {
			register(flags)
		}
		flags.VisitAll(func(f *flag.Flag) { assert.Regexp(t, "--"+f.Name+`\b`, all, name) })
		for _, named := range regexp.MustCompile(`--([a-z-]+)`).FindAllStringSubmatch(help, -1) {
			assert.True(t, flags.Lookup(named[1]) != nil || named[1] == "help-all", "%s has no %s", name, named[0])
		}
	}
}

func TestWithinIsAShareOfTheLeast(t *testing.T) {
	status, stdout, _ := command("", "demo", "--cover", "90%", "--crossing", "0", "--method", "greedy")
	require.Equal(t, solved, status)
	number := func(pattern string) float64 {
		found := regexp.MustCompile(pattern).FindStringSubmatch(stdout)
		require.NotNil(t, found, stdout)
		value, err := strconv.ParseFloat(found[1], 64)
		require.NoError(t, err)
		return value
	}
	assert.InDelta(t, number(`\ncost +([\d.]+)`), number(`\nbound +([\d.]+)`)*(1+number(`within ([\d.]+)% of the least`)/100), 0.1)
}

func TestAShortListOfAlternativesIsNotCalledProven(t *testing.T) {
	table := "id,rows"
	for k := range 40 { // any one of each pair will do
		table += fmt.Sprintf("\nc%d,r%d", k, k/2)
	}
	_, stdout, stderr := command(table, "solve", "-", "--cover", "all", "--alternatives", "100000", "--time", "200ms", "--json")
	assert.NotContains(t, stdout, `"stop": "proven"`)
	assert.Contains(t, stderr, "the list of alternatives is short")
}

func TestAPlanIsRenewedOnlyIfItIsAllOfItsFile(t *testing.T) {
	book := filepath.Join(t.TempDir(), "plan.xlsx")
	solveJSON(t, duties, "--select", "2", "--output", book)
	before := written(t, book)
	status, _, stderr := command("", "solve", duties, "--select", "1", "--start", book+"#1", "--output", book)
	assert.Equal(t, misused, status)
	assert.Contains(t, stderr, "is an input")
	assert.Equal(t, before, written(t, book))
}
