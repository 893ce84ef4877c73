// Package docs_test keeps the documents true: their code compiles and their links lead somewhere.
package docs_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func contents(t *testing.T, patterns ...string) map[string]string {
	texts := map[string]string{}
	for _, pattern := range patterns {
		paths, err := filepath.Glob(pattern)
		require.NoError(t, err)
		require.NotEmpty(t, paths)
		for _, path := range paths {
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			texts[path] = string(text)
		}
	}
	return texts
}

func words(text string) string { return strings.Join(strings.Fields(text), " ") }

func TestEveryGoBlockIsFromCodeThatCompiles(t *testing.T) {
	var code string
	for _, text := range contents(t, "extending_test.go", "../examples/*/main.go") {
		code += words(text)
	}
	for path, text := range contents(t, "*.md", "../README.md") {
		for _, block := range regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(text, -1) {
			assert.True(t, strings.Contains(code, words(block[1])), "%s:\n%s", path, block[1])
		}
	}
}

func TestLinks(t *testing.T) {
	for path, text := range contents(t, "*.md", "../README.md") {
		for _, link := range regexp.MustCompile(`\]\(([^):#]+)[)#]`).FindAllStringSubmatch(text, -1) {
			_, err := os.Stat(filepath.Join(filepath.Dir(path), link[1]))
			assert.NoError(t, err, path)
		}
	}
}

func TestImportsRunOneWay(t *testing.T) {
	const module = "github.com/maxcover/maxcover/"
	const engines = "internal/(host|cover|convex|colgen)|hybrid"
	for pkg, above := range map[string]string{
		"mcp/...": "localsearch|mip|" + engines, "localsearch/...": "mip|" + engines, "mip/...": engines, "internal/host": "internal/(cover|convex|colgen)", "internal/convex": "internal/(cover|colgen)",
		"internal/cover": "internal/colgen", "internal/colgen": "internal/cover", "internal/...": "hybrid|crew|siting|cmd|bench",
		"hybrid/...": "crew|siting|cmd|bench", "hybrid": "crew|siting", "crew/...": "siting|cmd|bench", "siting/...": "crew|cmd|bench", "report": "cmd|bench",
	} {
		out, err := exec.Command("go", "list", "../"+pkg).Output()
		require.NoError(t, err)
		// The report is of every kind of result, so it stands above them. Package report and the command share it.
		own := slices.DeleteFunc(strings.Fields(string(out)), func(path string) bool { return path == module+"internal/report" })
		out, err = exec.Command("go", append([]string{"list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}"}, own...)...).Output()
		require.NoError(t, err)
		for dep := range strings.FieldsSeq(string(out)) {
			if pkg == "hybrid" {
				assert.Regexp(t, "^(golang.org/x/|"+module+")", dep, pkg)
			}
			assert.NotRegexp(t, "^"+module+"("+above+")", dep, pkg)
		}
	}
}
