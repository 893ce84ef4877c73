package main

import (
	"cmp"
	"errors"
	"strings"
)

var errHelpAll = errors.New("all the help is asked for")

const usage = `maxcover chooses the columns (duties, sites, tests) that leave the least uncovered.

Usage:
  maxcover demo            make a crew instance, solve it and show the result
  maxcover solve FILE      solve FILE, or standard input for -
  maxcover curve FILE      solve it at each size in a range, and show coverage against size
  maxcover crew FEED       cut a timetable into drivers' duties, from GTFS or a table of tasks
  maxcover demo crew       do so for a made-up tram line
  maxcover demo sites      choose sites in a made-up town
  maxcover export FILE     write its model as MPS, for another solver
  maxcover --version

Examples:
  maxcover demo --report demo.html
  maxcover solve duties.csv --cover all --at-most kind:split=20% --output plan.csv
  maxcover solve blocks.csv --radius 400 --select 50 --report map.html
  maxcover solve marxan/input.dat --boundary 0.2 --report reserve.html
  maxcover crew feed.zip --date 2026-01-06 --routes BLUE --output runs.xlsx

maxcover COMMAND --help gives a command's usual flags, and --help-all every flag.`

// commandHelp has about a screen for each command.
var commandHelp = map[string]string{
	"solve": `Usage: maxcover solve FILE [flags]
Choose columns to cover rows. FILE is CSV, a workbook, GeoJSON or Marxan's input.dat.

What to ask:
  --select D           the D columns that cover most; 3..10 is a range
  --cover S            the fewest that cover 95%, all, or groups of rows: north=50%,each=80%
  --budget B           the most coverage for a total cost of B
  --cost W             charge the columns' costs; with --cover, the cheapest cover
  --objective O        distance, worst-distance, spacing or market-share, in its place
  --target T           amounts add up, and each row must hold 30% of all, or 500
  --then-max HEADER    break ties by the greatest sum of a field; --then-min, the least
Rules:
  --capacity N         a column serves at most N of the rows' weight
  --fix, --forbid A,B  columns by name, or by a field: status=open
  --at-most G=N        north=2, split=20% or depot:south=1; --at-least likewise
  --max-average H=X    a limit on a field's mean: cost=425; --min-average likewise
  --min-distance R     no two chosen sites are closer than R
  --crossing W         charge W for each pair of duties that cross, or "hard" to bar them
Reading:
  --radius R           a site covers what is within R: metres for lat and lon, or along --roads FILE
  --candidates FILE    the sites to choose from; --existing FILE, those open already
  --rows FILE          the rows, with any weight, need and group
  --field ROLE=HEADER  say which field is which: weight=population, need=staff
Results:
  --output FILE        the chosen columns, as .csv, .xlsx, .geojson or .json
  --report FILE        an HTML page, with the map or the duties
  --time T             the time limit, as in 30s; by default at most 10s
  --json, --verbose    print JSON; or add how the answer was found

Examples:
  maxcover solve blocks.csv --radius 400 --select 50 --report map.html
  maxcover solve homes.csv --candidates schools.csv --objective distance --select 8 --capacity 600
  maxcover solve duties.csv --cover all --at-most kind:split=20% --output plan.csv

maxcover solve --help-all gives every flag.`,

	"curve": `Usage: maxcover curve FILE --select A..B [flags]
Solve at each size from A to B, to show what one more column buys.

  --select A..B        the sizes
  --objective O        distance, worst-distance or spacing, in the place of coverage
  --radius R           a site covers what is within R: metres for lat and lon
  --candidates FILE    the sites to choose from; --existing FILE, those open already
  --field ROLE=HEADER  say which field is which: weight=population
  --fix, --forbid A,B  columns by name, or by a field: status=open
  --time T             the time limit for all the sizes together; by default at most 10s
  --output FILE        a line for each size, as .csv, .xlsx or .json
  --report FILE        an HTML page, with the plot
  --json               print JSON rather than the table

It takes the rules and terms of solve as well.

Examples:
  maxcover curve blocks.csv --radius 400 --select 1..50 --report curve.html
  maxcover curve homes.csv --candidates sites.csv --existing open.csv --radius 800 --select 1..10
  maxcover curve tests.csv --select 10..100 --time 60s --output curve.csv

maxcover curve --help-all gives every flag.`,

	"export": `Usage: maxcover export FILE [flags]
Write the linear model as MPS, for another solver. What the model cannot hold is refused.

  --select D           how many columns to choose; 3..10 is a range
  --cover S            the share to cover: 95%, all, or old=50%,new=100%
  --budget B           a limit on the columns' total cost
  --cost W             charge the columns' costs
  --radius R           a site covers what is within R: metres for lat and lon
  --output FILE        where to write it; by default, standard output

It reads files and takes rules as solve does.

Examples:
  maxcover export tests.csv --cover all --output tests.mps
  maxcover export blocks.csv --radius 400 --select 50 --min-distance 600 --output sites.mps
  maxcover export duties.csv --cover all --cost 1 --at-most kind:split=20% > duties.mps

maxcover export --help-all gives every flag.`,

	"demo": `Usage: maxcover demo [flags]
Make a metro's trips and 40,000 duties, choose among them, and show the result.

  --report FILE        an HTML page, with the duties on a time axis
  --output FILE        the chosen duties, as .csv, .xlsx or .json
  --select D           how many duties to choose
  --crossing W         the charge for each pair of duties that cross; by default 0.5
  --time T             the time limit; by default 5s
  --seed N             another instance
  --verbose            add how the answer was found

Examples:
  maxcover demo
  maxcover demo --report demo.html
  maxcover demo --crossing hard --time 20s --verbose

maxcover demo --help-all gives every flag. maxcover demo crew starts from a timetable,
and maxcover demo sites from a map.`,

	"demo sites": `Usage: maxcover demo sites [flags]
Make a town of 800 blocks and about 80,000 people, choose 12 sites in it, and show the result.

  --report FILE        an HTML page, with a map of who goes where
  --assign FILE        each block with its site, as .csv, .xlsx or .geojson
  --select D           how many sites to choose
  --objective O        distance (the default), worst-distance or spacing
  --radius R           with no objective, cover the most people within R metres
  --capacity N         a site serves at most N people
  --time T             the time limit; by default 5s
  --seed N             another town

Examples:
  maxcover demo sites --report sites.html
  maxcover demo sites --capacity 7000 --assign blocks.csv
  maxcover demo sites --radius 1200 --cover all --then-min distance

maxcover demo sites --help-all gives every flag.`,

	"crew": `Usage: maxcover crew FEED [flags]
Cut a day's timetable into duties. FEED is GTFS, as a zip or a folder; or a table of
tasks (id, start, end, and any from, to and block), as CSV or a workbook.

What to read:
  --date 2026-01-06    the day of a feed
  --routes A,B         only these routes of it, by id or name
  --travel FILE        a table of from, to and minutes; a feed's is otherwise estimated
` + cutHelp + `
  --tods FOLDER        the runs as TODS, for a feed or the tasks that were written of it

Examples:
  maxcover crew --print-rules > rules.toml
  maxcover crew feed.zip --date 2026-01-06 --routes BLUE --rules rules.toml --output runs.xlsx
  maxcover crew tasks.csv --travel travel.csv --drivers 52 --crossing 0.5 --report runs.html

maxcover crew --help-all gives every flag.`,

	"demo crew": `Usage: maxcover demo crew [flags]
Make a tram line's timetable, cut it into duties, and show the result.

` + cutHelp + `

Examples:
  maxcover demo crew
  maxcover demo crew --report runs.html --output runs.xlsx
  maxcover demo crew --write-tasks tasks.csv --write-travel travel.csv

maxcover demo crew --help-all gives every flag.`,
}

const cutHelp = `  --rules FILE         the work rules, as TOML; by default, ordinary ones
  --print-rules        write those, with every key explained
  --reblock            set aside the blocks that are given, and chain the trips anew
What to ask; by default, the fewest drivers and then the least pay:
  --objective pay      the least pay
  --drivers D          the fewest tasks left by at most D drivers
  --crossing W         charge W for each pair of duties that cross, or "hard" to bar them
  --time T             the time limit, as in 60s; by default at most 10s
To cut again:
  --start FILE         the old cut, as --output wrote it; its runs keep their numbers
  --changes W          charge W for each duty that is not one of its runs
  --max-changes N      allow at most N such duties
Results:
  --output FILE        the run sheet, as .csv or .xlsx; or .json
  --report FILE        an HTML page: the day by run and by vehicle, and a sheet for each run
  --json, --verbose    print JSON; or list every duty
  --write-tasks FILE   the tasks as they were read, to mend and give back
  --write-travel FILE  the travel, likewise`

const tasksHelp = `A table of tasks:
  --field ROLE=HEADER  say which field is id, start, end, from, to, block, route or headsign
  --sheet NAME         the sheet of a workbook; for --travel, write FILE#NAME
  --times hhmm|minutes what a time such as 530 is, if the file leaves that in doubt
  --decimal point|comma
                       the decimal mark, if the file leaves 1,200 in doubt`

const cutSolvingHelp = `Solving:
  --stall T            stop when T has passed without a better plan
  --gap G              stop once at most G of the cost can be saved, as in 1% or 0.01
  --iterations N       a limit on work; without --time, a run then repeats exactly
  --seed N             default 0
  --workers N          default: one for each core
  --method M           auto (the default); ip, which only generates duties; sa or shc, which
                       only search; ip+sa or ip+shc, one after the other; or greedy
  --split S            the share of the time for generating, in ip+sa and ip+shc; default 0.7
  --solver S           auto (the default), lpsolve, cbc or builtin, for short lists of duties

Exit status: 0 solved; 1 failed, or without --drivers a task has no driver; 2 bad usage or input.
Ctrl-C gives the best plan so far.`

// fullHelp returns every flag of a command, or of them all.
func fullHelp(command string) string {
	if usual, _, _ := strings.Cut(commandHelp[command], "\n\nExamples:"); command == "crew" {
		return usual + "\n\n" + tasksHelp + "\n\n" + cutSolvingHelp
	} else if command == "demo crew" {
		return usual + "\n\n" + cutSolvingHelp
	}
	sections := map[string][]string{
		"demo sites": {"  --radius R           a site covers what is within R metres", problemHelp, sitingHelp, solvingHelp, resultsHelp + "\n" + selectionHelp},
		"curve":      {readingHelp, problemHelp, amountsHelp, sitingHelp, solvingHelp, resultsHelp},
		"export":     {readingHelp, problemHelp, amountsHelp, "  --output FILE        where to write the model; by default, standard output"},
		"demo":       {problemHelp, solvingHelp, resultsHelp + "\n" + selectionHelp},
	}[command]
	if sections == nil {
		sections = []string{readingHelp, problemHelp, amountsHelp, sitingHelp, solvingHelp, resultsHelp + "\n" + selectionHelp}
	}
	head, _, _ := strings.Cut(cmp.Or(commandHelp[command], usage), "\n\n")
	if commandHelp[command] == "" {
		head += "\nThese are the flags of solve, curve, export and demo. maxcover crew --help-all gives those of a run cut."
	}
	return head + "\n\n" + strings.Join(append(sections, exitHelp), "\n\n")
}

const readingHelp = `Reading (FILE is text, an .xlsx workbook, GeoJSON or Marxan's input.dat; - is standard input):
  --format F           mcp, scp, rail, pace, geojson, marxan, or a table: columns, pairs,
                       points, matrix or edges; detected if not given
  --field ROLE=HEADER  give a role to another header; may be repeated. The roles need,
                       required, radius (a site's own), covers (0 or 1), capacity, load,
                       least-load, speed, target, share and attraction are read only so
  --radius R           a column covers what is within R: metres for lat and lon; for edges
                       with a distance, along the shortest path
  --above T            in a matrix, a cell above T covers; 0 suits counts
  --labels top|left|both|none
                       where a matrix has names: over its fields, before its lines, or neither
  --rows FILE          a table of all the rows: id, and any weight, need and group
  --candidates FILE    a table of the sites, with any cost, group and other fields
  --existing FILE      sites that are open already. They cover and count for spacing, but
                       not toward --select, costs or quotas
  --roads FILE         GeoJSON lines, along which points are measured from the site to the row.
                       --field oneway=HEADER gives their direction, and --field speed=HEADER,
                       in km/h, makes the distances minutes
  --sheet NAME         the sheet of a workbook; for --rows or --candidates, write FILE#NAME
  --transpose          a matrix has a line for each column, not for each row; in pairs,
                       swap column and row; along --roads, go from the row to the site
  --times hhmm|minutes what a time such as 530 is; by default, minutes
  --decimal point|comma
                       the decimal mark, if the file leaves 1,200 in doubt`

const problemHelp = `The problem (columns go by their names, or by their numbers from 1):
  --select D           how many columns to choose; a .mcp file may say
  --select A..B        any number from A to B; ..B is at most B, and A.. at least A
  --cover S            the fewest columns, or with --cost the cheapest, that cover a share of
                       the weight, as in 95% or 0.95; "all" is every row that can be covered
  --cover G=S,...      a share of each group of rows, as in old=50%,new=100%; each=80% is for
                       every group that is not named
  --fix A,B            columns that must be chosen; HEADER=VALUE is all that have that value
  --forbid C,D         columns that must not be; likewise
  --then-max HEADER    among the selections of the least cost, the greatest sum of a field
  --then-min HEADER    or the least; "distance" is the weighted distance to the sites

Terms, each off unless given. W is its weight, or "hard" for a rule that must be kept:
  --crossing W         each pair in which one starts earlier and ends later than the other
  --cost W             the file's column costs
  --overlap W          each row covered more than once
  --backup W           each row covered fewer times than --backup-times (2)
  --balance W          the variance of --balance-of: a field, or duration (the default)
  --changes W          each chosen column that is not in --previous FILE (default: --start)
  --conflicts FILE     a table (a, b) of columns not to choose together; hard, unless
                       --conflict-weight W is given
  --busy P             each column is unavailable with probability P, so a row that is
                       covered k times costs its weight times P to the power k

Limits, which are hard rules:
  --at-most G=N,...    at most N chosen columns are in group G. N may be a share of them, as
                       in split=20%, and G a value of any field, as in depot:south=1
  --at-least G=N,...   likewise
  --max-average H=X    the mean of field H over the chosen columns is at most X
  --min-average H=X    likewise
  --quota-weight W     makes those four soft: W for each column, or each unit of the sum, over
  --budget B           the file's column costs add up to at most B; any number of columns,
                       unless --select is given
  --max-changes N      at most N chosen columns are not in --previous FILE (default: --start)
  --min-distance R     no two chosen sites are closer than R, in the unit of --radius

The linear model:
  --model 1|2          2 puts pairwise terms in it; that fits only small problems. Given
                       either, export leaves out what it cannot hold, with a warning
  --form F             min-uncovered (the default) or max-covered`

const amountsHelp = `Amounts, which a row adds up over the chosen columns:
  --amounts            a matrix's cells are amounts; in pairs, give --field amount=HEADER.
                       In any other file, a column gives 1 to each row that it covers
  --target T           each row's target: a share of all that there is, as in 30%, or an amount.
                       --field target=HEADER or --field share=HEADER gives each its own
  --returns R          what a row costs, times its weight:
                         target     the share of its target that it lacks (the default). With
                                    neither --select nor --budget, targets are hard rules
                         share      1 / (1 + total); an amount is a pull, over the rivals'
                         chance     the product of 1 − amount
                         sqrt, log  f(all that there is) − f(total), with √t or log(1 + t)
  --neighbours FILE    a table (a, b, length) of the edges between columns; a line from a
                       column to itself is an edge that it shares with none
  --boundary W         charge W for each unit of length around the chosen columns; for a
                       Marxan project, it takes the place of BLM
  --objective market-share
                       win the most custom from --rivals FILE, a table like that of --existing;
                       with --cover S, the fewest sites that win a share of it
  --pull power:P|exp:B a site's pull is its --field attraction=HEADER, or 1, times
                       distance^−P (the default is power:2) or e^(−B × distance)
  --copies K           a column may be chosen up to K times, as A, A #2 and so on`

const sitingHelp = `Distances and capacities:
  --objective O        what the rows cost; with a radius, each must be served within it,
                       or as many as --cover says:
                         coverage        the weight that is not covered (the default)
                         distance        the sum of weight × distance; add --cost for the sites'
                         worst-distance  the greatest distance from a row to its site
                         spacing         the chosen sites are as far apart as they can be
  --decay R            cover is whole within R, and falls in a straight line to none at --radius
  --capacity N         the most load that a column serves; --field capacity=HEADER gives each
                       its own. A row's load is its weight, or --field load=HEADER
  --least-load N       the least load that an open site serves; --field least-load=HEADER
                       gives each its own
  --split-rows         several columns may share a row; otherwise one serves all of it
  --moves W            charge W for each unit of weight that leaves the site it has in --start
  --unit NAME          what the summary and the report call a distance, as in km or min`

const solvingHelp = `Solving:
  --time T             the time limit, as in 30s or 2m; reading is not counted. With no
                       limit given it is 10s, or less if many searches end at one cost
  --stall T            stop when T has passed without a better selection
  --gap G              stop once at most G of the cost can be saved, as in 1% or 0.01; or
                       once a spacing is within G of the widest
  --iterations N       a limit on moves; without --time, a run then repeats exactly
  --start FILE         start from the CSV or JSON that --output wrote; columns that are
                       withdrawn, forbidden or too many are dropped, with a warning. Under
                       capacities a row keeps its site, among the plans of one cost
  --seed N             default 0
  --workers N          default: one for each core
  --method M           auto (the default), or the paper's greedy, ip, shc, sa, ip+shc, ip+sa
  --k K                the most columns in a k-exchange (5)
  --split S            phase 1's share of the time, 0 to 1; default 0.7, or adaptive in auto
  --solver S           auto (the default), lpsolve, cbc or builtin
  --whole-model        give the solver the whole model rather than small parts of it`

const resultsHelp = `Results:
  --json               print one JSON object rather than the summary
  --verbose            add to the summary how the answer was found, phase by phase
  --output FILE        write the chosen columns as .csv, .xlsx, .geojson or .json; for curve,
                       a line or an object for each size
  --report FILE        write a self-contained HTML page`

const selectionHelp = `  --assign FILE        write each row with the column that serves it and the nearest, as
                       .csv, .xlsx or .geojson
  --alternatives N     also give up to N more good selections
  --differ K           of any two, one lacks at least K of the other's columns (1)`

const exitHelp = `Exit status: 0 solved, 1 failed or a hard rule is broken, 2 bad usage or input.
Ctrl-C prints the best solution so far.`
