// Package scripts_test checks the project's own tooling.
package scripts_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// The linter's cache finds a package by its contents, and answers with the paths that it first saw.
func TestLintPassesInACopyOfALintedCheckout(t *testing.T) {
	linter, err := filepath.Abs("../.tools/golangci-lint")
	require.NoError(t, err)
	if _, err := os.Stat(linter); err != nil {
		t.Skip(`"make tools" installs the linter`)
	}
	files := map[string]string{
		"go.mod":                  "module example.com/linted\n\ngo 1.24\n",
		"testdata/testkit/kit.go": "// Package testkit is empty.\npackage testkit\n",
		"examples/main.go": "// Only a rule for its folder allows this unchecked error.\npackage main\n\n" +
			"import (\n\t\"fmt\"\n\t\"io\"\n)\n\nfunc main() { fmt.Fprintln(io.Discard) }\n",
	}
	for _, name := range []string{"Makefile", ".golangci.yml"} {
		text, err := os.ReadFile(filepath.Join("..", name))
		require.NoError(t, err)
		files[name] = string(text)
	}
	first, second := t.TempDir(), t.TempDir()
	for name, text := range files {
		path := filepath.Join(first, name)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
		require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
	}
	t.Setenv("GOLANGCI_LINT_CACHE", t.TempDir()) // stands for the user's own
	lint := func(checkout string) {
		out, err := exec.Command("make", "-C", checkout, "lint", "LINTER="+linter).CombinedOutput()
		require.NoError(t, err, "%s", out)
	}
	lint(first)
	require.NoError(t, os.CopyFS(second, os.DirFS(first)))
	lint(second)
}
