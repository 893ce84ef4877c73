package main

const usage = `maxcover chooses d columns (duties, sites, tests) that leave the least uncovered.

Usage:
  maxcover demo            make a crew instance, solve it and show the result
  maxcover solve FILE      solve FILE, or standard input for -
  maxcover curve FILE      solve it at each size in a range, and show coverage against size
  maxcover export FILE     write its model as MPS, for another solver
  maxcover --version

Examples:
  maxcover demo --report demo.html
  maxcover solve duties.csv --select 33 --crossing 0.5 --output plan.csv
  maxcover solve blocks.csv --radius 400 --select 50 --report map.html
  maxcover solve blocks.csv --radius 400 --cover 95%
  maxcover solve tests.csv --budget 600 --alternatives 3
  maxcover curve blocks.csv --radius 400 --select 1..50 --report curve.html
  maxcover solve blocks.csv --radius 400 --select 50 --min-distance 600 --busy 0.3
  maxcover solve roads.csv --field column=store --field row=tract --radius 5000 --select 4
  maxcover solve homes.xlsx --candidates sites.geojson --radius 800 --budget 50 --assign who.xlsx
  maxcover solve duties.csv --select 33 --start plan.csv --changes 0.2 --crossing hard

Reading (FILE is text, an .xlsx workbook or GeoJSON):
  --format F           mcp, scp, rail, pace, geojson, or a table: columns, pairs, points,
                       matrix or edges; detected if not given
  --field ROLE=HEADER  give a role to another header; may be repeated. The roles required,
                       radius (a site's own) and covers (0 or 1) are read only in this way
  --radius R           a column covers what is within R: metres for lat and lon
  --above T            in a matrix, a cell above T covers; 0 suits counts
  --labels top|left|both|none
                       where a matrix has names: over its fields, before its lines, or neither
  --rows FILE          a table of all the rows: id, and optionally weight
  --candidates FILE    a table of the sites, with any cost and group
  --sheet NAME         the sheet of a workbook; for --rows or --candidates, write FILE#NAME
  --transpose          a matrix has a line for each column, not for each row; in pairs,
                       swap column and row
  --times hhmm|minutes what a time such as 0530 is; by default, minutes
  --decimal point|comma
                       the decimal mark, if the file leaves 1,200 in doubt

The problem (columns go by their names, or by their numbers from 1):
  --select D           how many columns to choose; a .mcp file may say
  --select A..B        any number from A to B; ..B is at most B, and A.. at least A
  --cover S            the fewest columns, or with --cost the cheapest, that cover a share of
                       the weight, as in 95% or 0.95; "all" is every row that can be covered
  --fix A,B            columns that must be chosen
  --forbid C,D         columns that must not be

Terms, each off unless given. W is its weight, or "hard" for a rule that must be kept:
  --crossing W         each pair in which one starts earlier and ends later than the other
  --cost W             the file's column costs
  --overlap W          each row covered more than once
  --backup W           each row covered fewer times than --backup-times (2)
  --balance W          the variance of --balance-of: an attribute, or duration (the default)
  --changes W          each chosen column that is not in --previous FILE (default: --start)
  --at-least G=N,...   columns from each group; hard, unless --quota-weight W is given
  --at-most G=N,...    likewise
  --conflicts FILE     a table (a, b) of columns not to choose together; hard, unless
                       --conflict-weight W is given
  --busy P             each column is unavailable with probability P, so a row that is
                       covered k times costs its weight times P to the power k

Limits, which are hard rules:
  --budget B           the file's column costs add up to at most B; any number of columns,
                       unless --select is given
  --max-changes N      at most N chosen columns are not in --previous FILE (default: --start)
  --min-distance R     no two chosen sites are closer than R, in the unit of --radius

Solving:
  --time T             the time limit, as in 30s or 2m; reading is not counted. With no
                       limit given it is 10s, or less if many searches end at one cost
  --stall T            stop when T has passed without a better selection
  --gap G              stop once the cost is within G of the bound, as in 1% or 0.01
  --iterations N       a limit on moves; without --time, a run then repeats exactly
  --start FILE         start from the CSV or JSON that --output wrote; columns that are
                       withdrawn, forbidden or too many are dropped, with a warning
  --seed N             default 0
  --workers N          default: one for each core
  --method M           auto (the default), or the paper's greedy, ip, shc, sa, ip+shc, ip+sa
  --k K                the most columns in a k-exchange (5)
  --split S            phase 1's share of the time, 0 to 1; default 0.7, or adaptive in auto
  --solver S           auto (the default), lpsolve, cbc or builtin
  --whole-model        give the solver the whole model rather than small parts of it
  --model 1|2          2 puts pairwise terms in the model; it fits only small problems
  --form F             min-uncovered (the default) or max-covered

Results:
  --alternatives N     also give up to N more good selections
  --differ K           of any two, one lacks at least K of the other's columns (1)
  --json               print one JSON object rather than the summary
  --output FILE        write the chosen columns as .csv, .xlsx, .geojson or .json; for curve,
                       a line or an object for each size; for export, the model
  --assign FILE        write each row with the nearest chosen column that covers it, as
                       .csv, .xlsx or .geojson
  --report FILE        write a self-contained HTML page

Exit status: 0 solved, 1 failed or a hard rule is broken, 2 bad usage or input.
Ctrl-C prints the best solution so far.`
