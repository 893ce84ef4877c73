package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// On a path of 99 nodes, the best 33 medians each have a neighbour on either side. Five leave no node more than 10 away.
func TestTheSitesRunOnASmallNetwork(t *testing.T) {
	data, path := t.TempDir(), []byte("from,to,distance\n")
	for node := range 98 {
		path = fmt.Appendf(path, "%d,%d,1\n", node, node+1)
	}
	require.NoError(t, os.Mkdir(filepath.Join(data, "sites"), 0o700))
	for _, name := range []string{"pmed5", "pmed38"} {
		require.NoError(t, os.WriteFile(filepath.Join(data, "sites", name+".csv.gz"), path, 0o600))
	}
	var tables strings.Builder
	require.NoError(t, run(t.Context(), []string{"-data", data, "-out", t.TempDir(), "-seeds", "1", "-suites", "sites", "-only", "pmed5 distance|pmed38 worst"}, &tables))
	require.NoError(t, run(t.Context(), []string{"-data", data, "-out", t.TempDir(), "-seeds", "1", "-scale", "0.002", "-suites", "medians,site-scale", "-only", "pmed5|-100$"}, &tables))
	for _, want := range []string{`distance \| 33 \| 1,355 \| 66 \(proven`, `worst distance \| 5 \| 29 \| 10 \(proven`, `pmed5 \| 1,355 \| \d+ \| \d+ \|`, `\| 200 \| 100 \| 20 \| [\d.]+ \|`} {
		assert.Regexp(t, want, tables.String())
	}
}
