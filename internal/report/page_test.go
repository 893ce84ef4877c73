package report

import (
	"context"
	"fmt"
	"html/template"
	"image/png"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/child"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/siting"
	"github.com/maxcover/maxcover/testdata/testkit"
)

const markup = "</title></svg><script>x</script><b>"

func solved(t *testing.T, text string, options mcpio.Options, d int) Report {
	file, err := mcpio.Read(strings.NewReader(text), "f", options)
	require.NoError(t, err)
	p := mcp.Problem{Instance: file.Instance, Select: d}
	if start, ok := file.Attrs["start"]; ok {
		p.Terms = []mcp.Term{mcp.Crossing(0.5, start, file.Attrs["end"])}
	}
	res, err := hybrid.Solve(t.Context(), p, hybrid.Options{Method: hybrid.Greedy})
	require.NoError(t, err)
	r := Report{Name: markup, File: file, Problem: p, Sites: Sites{Problem: siting.FromFile(file)}}
	r.Take(siting.Result{Result: res})
	return r
}

func crossingDuties(t *testing.T) Report {
	return solved(t, "id,rows,start,end,group\n"+markup+",a "+markup+",5:00,15:00,"+markup+"\nb,c d,6:00,9:00,g\nc,e,7:00,16:00,g", mcpio.Options{}, 3)
}

func town(t *testing.T, points int) Report {
	var text strings.Builder
	text.WriteString("id,x,y\n")
	for i := range points {
		fmt.Fprintf(&text, "%s%d,%d,%d\n", markup, i, i%40, i/40)
	}
	return solved(t, text.String(), mcpio.Options{Radius: new(3.0)}, 4)
}

type pageWriter interface{ WriteHTML(io.Writer) error }

func page(t *testing.T, r pageWriter) string {
	var html strings.Builder
	require.NoError(t, r.WriteHTML(&html))
	return html.String()
}

func TestThePageFetchesNothingAndStaysSmall(t *testing.T) {
	html := page(t, town(t, 20_000))
	assert.NotRegexp(t, `<script|<link|src=|href=|url\(|NaN|ZgotmplZ`, html)
	assert.Less(t, len(html), 1<<20)
	assert.Contains(t, html, "more are left out")
}

func TestANameCannotDriveATerminal(t *testing.T) {
	var text strings.Builder
	require.NoError(t, solved(t, "id,rows\n\x1b[2Jx,a", mcpio.Options{}, 1).WriteText(&text))
	assert.Contains(t, text.String(), `"\x1b[2Jx"`)
}

// browse opens a page in Chromium, with some more flags, and returns what that prints.
func browse(t *testing.T, r pageWriter, flags ...string) string {
	browser, err := exec.LookPath("chromium")
	if err != nil {
		browser, err = exec.LookPath("google-chrome")
	}
	testkit.Missing(t, err)
	dir := t.TempDir()
	path := filepath.Join(dir, "page.html")
	require.NoError(t, os.WriteFile(path, []byte(page(t, r)), 0o600))
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--user-data-dir=" + filepath.Join(dir, "profile"), "--window-size=1000,1600",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium will not start as root without it
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var dom strings.Builder
	cmd := child.Command(ctx, browser, slices.Concat(args, flags, []string{"file://" + path})...)
	cmd.Stdout = &dom
	require.NoError(t, child.Run(cmd))
	return dom.String()
}

// render returns the document as Chromium built it, and how many pixels are in the colour for trouble.
func render(t *testing.T, r pageWriter) (document string, orange int) {
	shot := filepath.Join(t.TempDir(), "page.png")
	document = browse(t, r, "--screenshot="+shot, "--dump-dom")
	f, err := os.Open(shot)
	require.NoError(t, err)
	defer f.Close()
	picture, err := png.Decode(f)
	require.NoError(t, err)
	for y := range 750 { // the first screen, and so above the chart, whose bound is orange too
		for x := range picture.Bounds().Dx() {
			if r, g, b, _ := picture.At(x, y).RGBA(); r>>8 == 0xd5 && g>>8 == 0x5e && b == 0 {
				orange++
			}
		}
	}
	return document, orange
}

func TestInChromium(t *testing.T) {
	document, orange := render(t, crossingDuties(t))
	assert.NotRegexp(t, "<script|<b>", document)
	assert.Contains(t, document, "&lt;script&gt;x")
	assert.Equal(t, 1, strings.Count(document, `class="crossing"`))
	assert.Contains(t, document, "Charged pairs")
	assert.Greater(t, orange, 1000, "the crossing duties are drawn")

	document, orange = render(t, town(t, 1000))
	assert.NotRegexp(t, "<script|<b>", document)
	assert.Equal(t, 2*4, strings.Count(document, "<circle"))
	assert.Greater(t, orange, 1000, "the uncovered points are drawn")

	r := town(t, 200)
	points, err := hybrid.Curve(t.Context(), mcp.Problem{Instance: r.File.Instance, Select: 1, SelectMax: 6}, hybrid.Options{Method: hybrid.Greedy})
	require.NoError(t, err)
	var sited []siting.Result
	for _, point := range points {
		sited = append(sited, siting.Result{Result: point})
	}
	document, _ = render(t, Curve{Name: markup, File: r.File, Points: sited})
	assert.NotRegexp(t, "<script|<b>|NaN", document)
	assert.Regexp(t, `d="(M[\d. ]+h0){6}"`, document, "each size has a dot")
}

// plan has a target, a budget that is kept, a rule that may be broken, warnings and alternatives.
func plan(t *testing.T, least int) Report {
	r := town(t, 12)
	groups := slices.Repeat([]string{"a", "b", "b", "b"}, 3)
	r.Problem = mcp.Problem{Instance: r.File.Instance, Cover: 0.9, Terms: []mcp.Term{
		mcp.Count(1), mcp.Budget(slices.Repeat([]int{100}, 12), 1000), mcp.Require(mcp.AtLeast(0, groups, map[string]int{"a": least})),
	}}
	res, _ := hybrid.Solve(t.Context(), r.Problem, hybrid.Options{Alternatives: 3}) // a broken rule is the point
	r.Take(siting.Result{Result: res})
	r.File.Warnings = []string{markup + strings.Repeat("unbroken", 20)}
	return r
}

func TestThePageShowsRulesWarningsAndAlternatives(t *testing.T) {
	r := plan(t, 1)
	html := page(t, r)
	assert.NotRegexp(t, "<script|<b>|ZgotmplZ", html)
	for _, want := range []string{"✓ reached</td><td>90% of the demand", "200 of 1,000 used", `id="warnings"`, "<th scope=\"col\">alt. 3", "read as points"} {
		assert.Contains(t, html, want)
	}
	compared := r.sideBySide()
	for k, s := range append([]mcp.Solution{r.Result.Solution}, r.Result.Alternatives...) {
		for _, j := range s.Columns {
			name := r.File.Instance.ColumnName(j)
			at := slices.IndexFunc(compared.Rows, func(row []string) bool { return row[0] == name })
			assert.True(t, at >= 0 && compared.Rows[at][k+1] == "●" || at < 0 && strings.Contains(compared.Caption, name), name)
		}
	}
	assert.Contains(t, page(t, plan(t, 4)), `class="bad">✗ BROKEN by 1`)
}

// framed shows a page in a frame as wide as a phone, which a browser's own window cannot be, and writes out how wide it came.
type framed struct{ page string }

func (f framed) WriteHTML(w io.Writer) error {
	_, err := fmt.Fprintf(w, `<iframe width=360 height=900 srcdoc="%s" onload="const e = this.contentDocument.documentElement; document.body.replaceChildren('overflow ' + (e.scrollWidth - e.clientWidth) + ' px')"></iframe>`,
		template.HTMLEscapeString(f.page))
	return err
}

func TestThePageFitsAPhone(t *testing.T) {
	for _, r := range []Report{plan(t, 1), crossingDuties(t), clinic(t)} {
		document, _ := render(t, framed{page(t, r)})
		assert.Contains(t, document, "overflow 0 px")
	}
}

func TestThePageBeginsWithTheAnswerAndEndsWithTheWorkings(t *testing.T) {
	assert.Regexp(t, `(?s)id="answer">4 of 200 sites chosen.*id="sites".*>rank<.*>adds<.*>alone<.*How it was solved.*Found by`, page(t, town(t, 200)))
	assert.Regexp(t, `(?s)id="answer">IMPOSSIBLE.*id="conflict">This rule cannot be kept:.*the nearest is 3`, page(t, plan(t, 4)))
}

// clinic has a site with too little room, a place that is out of its reach, and two districts.
func clinic(t *testing.T) Report {
	text := "id,x,y,group\n" + markup + ",0,0," + markup + "\nfar,90,9,Hills\n"
	for k := range 400 {
		text += fmt.Sprintf("p%d,%d,%d,Town\n", k, k%20, k/20)
	}
	file, err := mcpio.Read(strings.NewReader(text), "f", mcpio.Options{Radius: new(30.0), Capacity: new(100.0)})
	require.NoError(t, err)
	p := siting.FromFile(file)
	p.Select, p.Fixed, file.Unit, file.Notes = 2, []int{0, 300}, markup, nil
	res, err := siting.Solve(t.Context(), p, hybrid.Options{Iterations: 1000})
	require.NoError(t, err)
	r := Report{Name: "Clinics", File: file, Problem: p.Problem, Sites: Sites{Problem: p, Assigns: true, Solved: true}}
	r.Take(res)
	return r
}

// measured shows a page in a frame, and writes out its text and where the browser has put the map's labels.
type measured struct{ page string }

func (m measured) WriteHTML(w io.Writer) error {
	_, err := fmt.Fprintf(w, `<iframe width=950 height=900 srcdoc="%s" onload="const d = this.contentDocument, map = d.getElementById('sites').getBoundingClientRect();
const inside = [...d.querySelectorAll('#labels text')].map(e => e.getBoundingClientRect()).filter(b => b.width > 0 && b.left >= map.left && b.right <= map.right);
document.body.replaceChildren(inside.length + ' labels; ' + d.body.innerText)"></iframe>`, template.HTMLEscapeString(m.page))
	return err
}

func TestAPlanOfSitesReadsAsOneInChromium(t *testing.T) {
	html := page(t, clinic(t))
	assert.NotRegexp(t, "<script|<b>", html)
	text := browse(t, measured{html}, "--dump-dom")
	assert.Regexp(t, `(?s)2 labels; .*2 of 402 sites chosen.*out of reach\s+1, in 1 place\s+no room\s+201, in 201 places.*By district.*Hills\s+1\s+0\s+0.00%\s+1\s+0.*Places that are not served`, text)
	assert.NotRegexp(t, `(?i)\b(rows?|columns?|selections?)\b`, text)
}
