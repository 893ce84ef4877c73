package report

import (
	"context"
	"fmt"
	"image/png"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/child"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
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
	return Report{markup, file, res, p}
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

// render returns the document as Chromium built it, and how many pixels are in the colour for trouble.
func render(t *testing.T, r pageWriter) (document string, orange int) {
	browser, err := exec.LookPath("chromium")
	if err != nil {
		browser, err = exec.LookPath("google-chrome")
	}
	testkit.Missing(t, err)
	dir := t.TempDir()
	path, shot := filepath.Join(dir, "page.html"), filepath.Join(dir, "page.png")
	require.NoError(t, os.WriteFile(path, []byte(page(t, r)), 0o600))
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--user-data-dir=" + filepath.Join(dir, "profile"), "--window-size=1000,1600", "--screenshot=" + shot, "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium will not start as root without it
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var dom strings.Builder
	cmd := child.Command(ctx, browser, append(args, "file://"+path)...)
	cmd.Stdout = &dom
	require.NoError(t, child.Run(cmd))

	f, err := os.Open(shot)
	require.NoError(t, err)
	defer f.Close()
	picture, err := png.Decode(f)
	require.NoError(t, err)
	for y := 750; y < picture.Bounds().Dy(); y++ { // below the chart, whose bound is orange too
		for x := range picture.Bounds().Dx() {
			if r, g, b, _ := picture.At(x, y).RGBA(); r>>8 == 0xd5 && g>>8 == 0x5e && b == 0 {
				orange++
			}
		}
	}
	return dom.String(), orange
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
	document, _ = render(t, Curve{markup, r.File, points})
	assert.NotRegexp(t, "<script|<b>|NaN", document)
	assert.Regexp(t, `d="(M[\d. ]+h0){6}"`, document, "each size has a dot")
}
