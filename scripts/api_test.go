package scripts_test

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var release = flag.String("release", "", "a checkout of a release, from which to write "+promisedFile)

// promisedFile has each exported name that the last release's user docs show, with its type.
const promisedFile = "api.txt"

func TestTheNamesThatTheReleasedDocsShowKeepTheirTypes(t *testing.T) {
	if *release != "" {
		api, shown := exported(t, *release), shownIn(t, *release)
		t.Log(len(api), "exported names in the release")
		var text strings.Builder
		for _, name := range slices.Sorted(maps.Keys(api)) {
			if parts := strings.Split(name, "."); isShown(parts, shown, api) {
				fmt.Fprintf(&text, "%s\t%s\n", name, api[name])
			}
		}
		require.NoError(t, os.WriteFile(promisedFile, []byte(text.String()), 0o600))
	}
	promised, err := os.ReadFile(promisedFile)
	require.NoError(t, err)
	api := exported(t, "..")
	t.Log(len(api), "exported names")
	for line := range strings.Lines(string(promised)) {
		name, kind, _ := strings.Cut(strings.TrimSpace(line), "\t")
		assert.Equal(t, kind, api[name], "%s: to break it, give the step to upgrade in CHANGELOG.md, and change its line", name)
	}
}

// isShown goes by the words of the docs, so it errs toward yes. A member counts if its type is shown, or is that of something that is.
func isShown(parts []string, shown map[string]bool, api map[string]string) bool {
	top := func(pkg, name string) bool { return shown[pkg+"."+name] || shown["`"+name] }
	if len(parts) == 2 {
		return top(parts[0], parts[1])
	}
	reached, word := top(parts[0], parts[1]), regexp.MustCompile(`\b`+parts[1]+`\b`)
	for name, kind := range api {
		other := strings.Split(name, ".")
		reached = reached || other[0] == parts[0] && other[1] != parts[1] && top(other[0], other[1]) && shown[other[len(other)-1]] && word.MatchString(kind)
	}
	return reached && shown[parts[2]]
}

// shownIn returns the words in the code of a checkout's user docs and examples: alone, in pairs with a dot, and after an opening backtick.
func shownIn(t *testing.T, root string) map[string]bool {
	code, word := regexp.MustCompile("(?s)```.*?```|`[^`]*`"), regexp.MustCompile("(`?)(\\w+)(\\.\\w+)?")
	userDoc := regexp.MustCompile(`^(README\.md|docs/\w+\.md|examples/.*/main\.go|.*/example_test\.go)$`)
	shown := map[string]bool{}
	require.NoError(t, fs.WalkDir(os.DirFS(root), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !userDoc.MatchString(name) || name == "docs/architecture.md" || name == "docs/benchmarks.md" {
			return err
		}
		data, err := os.ReadFile(filepath.Join(root, name))
		text := string(data)
		if path.Ext(name) == ".md" {
			text = strings.Join(code.FindAllString(text, -1), " ")
		}
		for _, m := range word.FindAllStringSubmatch(text, -1) {
			shown[m[2]], shown[m[1]+m[2]], shown[m[2]+m[3]], shown[strings.TrimPrefix(m[3], ".")] = true, true, true, true
		}
		return err
	}))
	return shown
}

// exported returns the type of each name, field and method in a checkout's public packages. It sees through aliases.
func exported(t *testing.T, root string) map[string]string {
	list := exec.CommandContext(t.Context(), "go", "list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}", "./mcp/...", "./mip/...", "./localsearch/...", "./hybrid/...", "./siting/...", "./crew/...")
	list.Dir = root
	out, err := list.Output()
	require.NoError(t, err)
	files := map[string]string{}
	for line := range strings.Lines(string(out)) {
		pkg, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		files[pkg] = file
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(pkg string) (io.ReadCloser, error) { return os.Open(files[pkg]) })
	api := map[string]string{}
	for name := range files {
		if !strings.Contains(name, "/maxcover/") || strings.Contains(name, "/internal") {
			continue
		}
		pkg, err := compiled.Import(name)
		require.NoError(t, err)
		for _, own := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(own); object.Exported() {
				describe(api, pkg.Name()+"."+own, object)
			}
		}
	}
	return api
}

var parameterName = regexp.MustCompile(`(\(|, )\w+ `)

func describe(api map[string]string, name string, object types.Object) {
	spell := func(t types.Type) string {
		return parameterName.ReplaceAllString(types.TypeString(t, func(*types.Package) string { return "" }), "$1")
	}
	if _, isType := object.(*types.TypeName); !isType {
		api[name] = spell(object.Type())
		return
	}
	fields, isStruct := object.Type().Underlying().(*types.Struct)
	if api[name] = "struct"; !isStruct {
		api[name] = spell(object.Type().Underlying())
	}
	for k := 0; isStruct && k < fields.NumFields(); k++ {
		if field := fields.Field(k); field.Exported() {
			api[name+"."+field.Name()] = spell(field.Type())
		}
	}
	for method := range types.NewMethodSet(types.NewPointer(object.Type())).Methods() {
		if method.Obj().Exported() && len(method.Index()) == 1 {
			api[name+"."+method.Obj().Name()] = spell(method.Type())
		}
	}
}
