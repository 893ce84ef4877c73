package plot

import (
	"encoding/xml"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestNumber(t *testing.T) {
	for v, want := range map[float64]string{0: "0", 0.1 + 0.2: "0.3", 875247: "875,247", -123456.5: "-123,456.5", 1e12: "1,000,000,000,000", 1e-7: "1e-07"} {
		assert.Equal(t, want, Number(v))
	}
}

func TestAnyChartIsWellFormed(t *testing.T) {
	for _, points := range [][]Point{nil, {{0, 0}}, {{0, 5}, {1, 5}}, {{0, math.MaxFloat64}, {1, 1}}} {
		svg := Chart{Title: "<&>", Series: []Series{{Name: `"</svg>`, Points: points}}}.SVG()
		assert.NoError(t, xml.Unmarshal([]byte(svg), new(struct{})))
		assert.NotRegexp(t, "NaN|Inf", svg)
	}
}
