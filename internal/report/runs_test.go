package report

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/hybrid"
)

// threeRuns has a run of 12 trips, one of 40 and one of 90, all with long names.
func threeRuns(t *testing.T) RunCut {
	p := crew.Problem{Rules: crew.Rules{Duty: crew.DutyRules{MinChange: 999}, Vehicles: crew.VehicleRules{Depot: "yard"}}}
	p.Travel = []crew.Travel{{From: "yard", To: "a", Minutes: 9}, {From: "a", To: "yard", Minutes: 9}}
	for block, trips := range []int{12, 40, 90} {
		for k := range trips {
			name, length := "<i>Western Memorial Hospital and University Interchange", float64(540/trips)
			p.Tasks = append(p.Tasks, crew.Task{
				ID: fmt.Sprint(block, "-", k), Start: 360 + length*float64(k), End: 359 + length*float64(k+1), From: "a", To: "a", Block: fmt.Sprint("b", block),
				FromName: name, ToName: name, Route: "<i>7", Headsign: name,
			})
		}
	}
	_, err := p.Chain(t.Context(), p.Rules, crew.Chaining{})
	require.NoError(t, err)
	result, err := crew.Solve(t.Context(), p, hybrid.Options{Method: hybrid.Greedy})
	require.NoError(t, err)
	require.Len(t, result.Duties, 3)
	return RunCut{Name: "line", Problem: p, Result: result}
}

func TestTheLegendHasAllThatIsDrawn(t *testing.T) {
	text := page(t, threeRuns(t))
	for _, bar := range regexp.MustCompile(`<rect class="([a-z-]+)" x=`).FindAllStringSubmatch(text, -1) {
		require.Contains(t, text, `<rect class="`+bar[1]+`" width="9"`)
		require.Contains(t, text, "rect."+bar[1]+" {")
	}
	for _, want := range []string{`id="vehicles"`, " · b2</text>", ">b1 · &lt;i&gt;7</text>", "min-change = 999", `href="#run-2"`, `id="run-2"`, "<td>drive 90 trips</td>"} {
		assert.Contains(t, text, want)
	}
	assert.NotContains(t, text, "<i>")
}

type pageText string

func (p pageText) WriteHTML(w io.Writer) error {
	_, err := io.WriteString(w, string(p))
	return err
}

func TestEachRunPrintsOnOneSheet(t *testing.T) {
	sheets := func(text string) int {
		path := filepath.Join(t.TempDir(), "page.pdf")
		browse(t, pageText(text), "--print-to-pdf="+path)
		printed, err := os.ReadFile(path)
		require.NoError(t, err)
		return len(regexp.MustCompile(`/Type\s*/Page\b`).FindAll(printed, -1))
	}
	text := page(t, threeRuns(t))
	assert.Equal(t, 3, sheets(text)-sheets(text[:strings.Index(text, "<section")]))
}
