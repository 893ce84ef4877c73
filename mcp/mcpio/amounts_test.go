package mcpio_test

import (
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// inFolder writes some files, and makes their folder the working one.
func inFolder(t *testing.T, sets ...map[string]string) {
	t.Chdir(t.TempDir())
	for _, files := range sets {
		for path, text := range files {
			require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
			require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		}
	}
}

func amountsByName(file *mcpio.File) map[string]float64 {
	amounts := map[string]float64{}
	for j := range file.Instance.Columns() {
		for row, amount := range file.Amounts.Of(j) {
			amounts[file.Instance.ColumnName(j)+">"+file.Instance.RowName(row)] = amount
		}
	}
	return amounts
}

var marxanProject = map[string]string{
	"input.dat":        "Input file\n\nBLM 2.5E-0001\nCOSTTHRESH 0.0E+0000\nINPUTDIR input\nPUNAME pu.dat\nSPECNAME spec.dat\nPUVSPRNAME puvspr.dat\nBOUNDNAME bound.dat\n",
	"input/pu.dat":     "id,cost,status,xloc,yloc\n1,4,0,0,0\n2,1,2,1,0\n100000,3,3,2,0\n7,2,1,3,0\n",
	"input/spec.dat":   "id,prop,target,spf,name\n10,0.5,99,1,owl\n11,0,3,1,newt\n12,0,0,1,fern\n",
	"input/puvspr.dat": "species,pu,amount\n10,1,6\n11,1,1.5\n10,2,2\n11,7,2\n12,100000,9\n",
	"input/bound.dat":  "id1,id2,boundary\n1,2,4\n2,1,4\n2,100000,1\n7,7,3\n",
}

func TestAMarxanProjectIsReadAsPeopleSaveIt(t *testing.T) {
	each := func(change func(string) string) map[string]string {
		files := map[string]string{}
		for path, text := range marxanProject {
			if files[path] = text; path != "input.dat" {
				files[path] = change(text)
			}
		}
		return files
	}
	setting := func(old, with string) map[string]string {
		return map[string]string{"input.dat": strings.Replace(marxanProject["input.dat"], old, with, 1)}
	}
	for name, files := range map[string]map[string]string{
		"clean":           nil,
		"tabs, CR CR LF":  each(strings.NewReplacer(",", "\t", "\n", "\r\r\n").Replace),
		"spaces":          each(strings.NewReplacer(",", "  ").Replace),
		"decimal commas":  each(strings.NewReplacer(",", ";", ".", ",").Replace),
		"capitals, a BOM": each(func(text string) string { return "\ufeff" + strings.ToUpper(text[:15]) + text[15:] }),
		"another machine": setting("INPUTDIR input", `INPUTDIR C:\Users\me\My Project\INPUT\`),
		"another case":    setting("pu.dat", "PU.DAT"),
		"no folder":       setting("INPUTDIR input", "INPUTDIR /nowhere/data"),
		"ids":             {"input/bound.dat": "\"\",\"id1\",\"id2\",\"boundary\"\n\"a\",01,2.0,4\n\"b\",2,1e+05,1\n\"c\",\"007\",7,3\n"},
		"no header":       {"input/bound.dat": "1,2,4\n2,100000,1\n7,7,3\n", "input/puvspr.dat": strings.Replace(marxanProject["input/puvspr.dat"], "species,pu", "feature,unit", 1)},
		"unset":           {"input/spec.dat": "id,target,prop,target2,sepnum,name\n10,-1,0.5,0,-1,owl\n11,3,-1.00,0,0,newt\n12,,,,,fern\n"},
	} {
		t.Run(name, func(t *testing.T) {
			inFolder(t, marxanProject, files)
			file, err := mcpio.ReadFile("input.dat", mcpio.Options{})
			require.NoError(t, err)
			if name == "unset" {
				require.Len(t, file.Warnings, 1)
				assert.Contains(t, file.Warnings[0], "a feature with neither prop nor target has the target 0")
			} else {
				assert.Empty(t, file.Warnings)
			}
			assert.Equal(t, map[string]float64{"1>10": 6, "1>11": 1.5, "2>10": 2, "7>11": 2, "100000>12": 9}, amountsByName(file))
			assert.Equal(t, []float64{4, 3, 0}, file.Targets)
			assert.Equal(t, []string{"owl", "newt", "fern"}, file.RowTitles)
			assert.Equal(t, mcpio.Point{X: 3}, file.Places.Columns[3])
			p := file.Reserve()
			assert.Equal(t, [][]int{{1}, {2}}, [][]int{p.Fixed, p.Forbidden})
			s, err := p.Evaluate([]int{0, 1, 3})
			require.NoError(t, err)
			assert.Equal(t, mcp.Score{Cost: 7 + 0.25*4}, s.Score)
		})
	}
}

func TestAMarxanProjectsFaultsAreNamed(t *testing.T) {
	main := marxanProject["input.dat"]
	for want, files := range map[string]map[string]string{
		"input.dat:4: COSTTHRESH is not supported":           {"input.dat": strings.Replace(main, "0.0E+0000", "500", 1)},
		"input.dat:10: BLOCKDEFNAME is not supported":        {"input.dat": main + "BLOCKDEFNAME blocks.dat\n"},
		"input.dat:10: ASYMMETRICCONNECTIVITY is not":        {"input.dat": main + "ASYMMETRICCONNECTIVITY 1\n"},
		`input.dat:3: BLM "high" is not a number`:            {"input.dat": strings.Replace(main, "2.5E-0001", "high", 1)},
		"input.dat:5: the table of planning units, units":    {"input.dat": strings.Replace(main, "pu.dat", "units.dat", 1)},
		"input.dat:9: BOUNDNAME: open":                       {"input.dat": strings.Replace(main, "bound.dat", "edges.dat", 1)},
		"spec.dat:2: target2 is 5":                           {"input/spec.dat": "id,prop,target2\n10,0.5,5\n"},
		"spec.dat:2: sepnum is 2":                            {"input/spec.dat": "id,prop,sepnum\n10,0.5,2\n"},
		"spec.dat:3: targetocc is 1":                         {"input/spec.dat": "id,prop,targetocc\n10,0.5,0\n11,0.5,1\n"},
		"spec.dat:2: share 30 is more than all":              {"input/spec.dat": "id,prop\n10,30\n"},
		"spec.dat:1: the header has neither prop nor target": {"input/spec.dat": "id,spf\n10,1\n"},
		"pu.dat:2: prob is 0.2":                              {"input/pu.dat": "id,cost,prob\n1,1,0.2\n"},
		"pu.dat:2: status 4":                                 {"input/pu.dat": "id,status\n1,4\n"},
		`pu.dat:3: id "1" is already on line 2`:              {"input/pu.dat": "id\n1\n01\n"},
		`pu.dat:2: the id "A1" is not a whole number`:        {"input/pu.dat": "id\nA1\n"},
		"pu.dat:2: cost -3 is negative":                      {"input/pu.dat": "id,cost\n1,-3\n"},
		"puvspr.dat:2: prob is 0.5":                          {"input/puvspr.dat": "species,pu,amount,prob\n10,1,6,0.5\n"},
		"puvspr.dat:2: amount is blank":                      {"input/puvspr.dat": "species,pu,amount\n10,1\n"},
		"puvspr.dat:1: the header is":                        {"input/puvspr.dat": "pu,10,11,12\n1,6,1,0\n"},
		"bound.dat:2: the unit 9 is not in pu.dat":           {"input/bound.dat": "id1,id2,boundary\n1,9,4\n"},
		"bound.dat: there is no header":                      {"input/bound.dat": ""},
	} {
		t.Run(want, func(t *testing.T) {
			inFolder(t, marxanProject, files)
			_, err := mcpio.ReadFile("input.dat", mcpio.Options{})
			assert.ErrorIs(t, err, mcp.ErrInvalid)
			assert.ErrorContains(t, err, want)
		})
	}
	inFolder(t, marxanProject, map[string]string{"input/puvspr.dat": "species,pu,amount\n10,1,6\n99,1,1\n10,99,1\n10,1,2\n", "input/bound.dat": "id1,id2,boundary\n1,2,4\n2,1,5\n"})
	file, err := mcpio.ReadFile("input.dat", mcpio.Options{})
	require.NoError(t, err)
	assert.Regexp(t, `(?s)feature is not in spec.dat: line 3.*unit is not in pu.dat: line 4.*added up.*line 5.*counts once.*line 3`, strings.Join(file.Warnings, "\n"))
}

func TestAMissingAmountOrTargetGetsAWarning(t *testing.T) {
	inFolder(t, marxanProject, map[string]string{
		"input/puvspr.dat": "species,pu,amount\n10,1,6\n10,2,NA\n", "input/spec.dat": "id,prop\n10,0.5\n20,\n", "pairs.csv": "column,row,amount\nA,owl,2\nB,owl,\n",
	})
	file, err := mcpio.ReadFile("input.dat", mcpio.Options{})
	require.NoError(t, err)
	assert.Regexp(t, `(?s)neither prop nor target.*line 3.*missing counts 0: line 3`, strings.Join(file.Warnings, "\n"))
	file, err = mcpio.ReadFile("pairs.csv", mcpio.Options{Fields: map[string]string{"amount": "amount"}})
	require.NoError(t, err)
	assert.Contains(t, strings.Join(file.Warnings, "\n"), "missing counts 0: line 3")
}

func TestTheRealProjectsAreRead(t *testing.T) {
	for name, units := range map[string]int{"reef": 653, "prioritizr-example": 1751, "british-columbia": 12155} {
		file, err := mcpio.ReadFile(testkit.Data(t, "reserves/"+name+"/input.dat"), mcpio.Options{})
		require.NoError(t, err)
		assert.Equal(t, units, file.Instance.Columns())
		assert.NoError(t, file.Reserve().Validate())
	}
}

func TestAmountsInTables(t *testing.T) {
	want := map[string]float64{"a>owl": 6, "a>newt": 0.5, "b>newt": 1}
	files := map[string]string{
		"pairs.csv": "column,row,ha\na,owl,6\na,newt,50%\nb,newt,1\nb,owl,0\nc,owl,NA\n", "named.csv": "column,row,Amount (ha)\na,owl,6\na,newt,0.5\nb,newt,1\nc,owl,\n",
		"matrix.csv": "species,a,b,c\nowl,6,,0\nnewt,0.5,TRUE,0\n", "across.csv": "id,cost,owl,newt\na,1,6,0.5\nb,2,0,1\nc,3,0,0\n",
		"near.csv": "column,row,distance,amount\na,owl,1,6\na,newt,2,0.5\nb,newt,3,1\nc,owl,9,7\n", "rows.csv": "id,goal,prop\nowl,2,0.5\nnewt,40%,\n",
	}
	for path, options := range map[string]mcpio.Options{
		"pairs.csv": {Fields: map[string]string{"amount": "ha"}}, "named.csv": {Amounts: true}, "matrix.csv": {Amounts: true},
		"across.csv": {Amounts: true, Transpose: true}, "near.csv": {Amounts: true, Radius: new(5.0)},
	} {
		inFolder(t, files)
		options.Rows, options.Fields = "rows.csv", maps.Collect(maps.All(options.Fields))
		options.Fields["target"], options.Fields["share"] = "goal", "prop"
		file, err := mcpio.ReadFile(path, options)
		require.NoError(t, err, path)
		assert.Equal(t, want, amountsByName(file), path)
		assert.InDeltaSlice(t, []float64{3, 0.6}, file.Targets, 1e-12, path)
	}
	for want, text := range map[string]string{
		"t.csv:3: amount -1 is negative": "a,owl,1\nb,owl,-1\n", `t.csv:2: amount "lots" is not a number`: "a,owl,lots\n",
		"t.csv:2: amount 2 is no chance": "a,owl,2\n", "t.csv:3: this pair is listed before": "a,owl,0.5\na,owl,0.5\n",
	} {
		_, err := mcpio.Read(strings.NewReader("column,row,amount\n"+text), "t.csv", mcpio.Options{Chances: true})
		assert.ErrorContains(t, err, want)
	}
}

func TestPullsComeFromAnyDistances(t *testing.T) {
	inFolder(t, map[string]string{
		"homes.csv": "id,x,y,weight\np,0,0,5\nq,4,0,1\n", "sites.csv": "id,x,y,area\na,2,0,3\nb,4,0,1\n", "rivals.csv": "id,x,y,area\nr,-4,0,8\n", "own.csv": "id,x,y,area\nz,0,3,9\n",
		"pairs.csv": "column,row,distance\na,p,2\na,q,2\nb,p,4\nb,q,0\nr,p,4\nr,q,8\nz,p,3\nz,q,5\n", "matrix.csv": ",a,b,r,z\np,2,4,4,3\nq,2,0,8,5\n",
		"edges.csv": "from,to,distance\nr,p,4\np,a,2\na,q,2\nq,b,0\nz,p,3\nz,q,5\n", "bare.csv": "id,x,y\nr,-4,0\n",
	})
	for path, format := range map[string]mcpio.Format{"homes.csv": "", "pairs.csv": "", "matrix.csv": "", "edges.csv": mcpio.Edges} {
		options := mcpio.Options{Format: format, Candidates: "sites.csv", Rivals: "rivals.csv", Existing: "own.csv", Pull: mcpio.Pull{Rate: 2}, Fields: map[string]string{"attraction": "area"}}
		file, err := mcpio.ReadFile(path, options)
		require.NoError(t, err, path)
		got := amountsByName(file)
		assert.InDelta(t, (3.0/4)/(8.0/16), got["a>p"], 1e-12, path)
		assert.InDelta(t, (3.0/4)/(8.0/64), got["a>q"], 1e-12, path)
		assert.Greater(t, got["b>q"], 1e50, path)
		row := map[bool]int{true: 1}[file.Instance.RowName(1) == "p"]
		assert.InDelta(t, (9.0/9)/(8.0/16), file.Amounts.Totals(nil)[row], 1e-12, path)

		options.Pull, options.Radius = mcpio.Pull{Exponential: true, Rate: 0.5}, new(4.0)
		file, err = mcpio.ReadFile(path, options)
		require.NoError(t, err, path)
		assert.InDelta(t, 3*math.Exp(-1)/(8*math.Exp(-2)), amountsByName(file)["a>p"], 1e-12, path)
		assert.Greater(t, amountsByName(file)["a>q"], 1e50, "no rival reaches it")

		options.Rivals = "bare.csv"
		_, err = mcpio.ReadFile(path, options)
		assert.ErrorContains(t, err, `bare.csv: it gives no attraction for "r"`, path)
	}
}
