package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/internal/crewgen"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

type instance struct {
	name     string
	best     float64 // the best published cost, if above 0
	read     func() (*mcpio.File, error)
	rule     rule     // the zero value adds nothing
	question question // nil asks for the file's d columns
}

// file returns the instance at a path in the data folder, if it is there. d overrides the file's unless it is 0.
func (b bench) file(name, path string, options mcpio.Options, d int, best float64) []instance {
	path = filepath.Join(b.data, path)
	if _, err := os.Stat(path); b.data == "" || err != nil {
		return nil
	}
	return []instance{{name: name, best: best, read: func() (*mcpio.File, error) {
		file, err := mcpio.ReadFile(path, options)
		if err == nil && d > 0 {
			file.Select = d
		}
		return file, err
	}}}
}

// folder returns the .mcp files in a folder of the data folder.
func (b bench) folder(name string) (all []instance) {
	entries, _ := os.ReadDir(filepath.Join(b.data, name)) // a missing folder has none
	for _, entry := range entries {
		if stem, ok := strings.CutSuffix(strings.TrimSuffix(entry.Name(), ".gz"), ".mcp"); ok {
			all = append(all, b.file(stem, filepath.Join(name, entry.Name()), mcpio.Options{}, 0, 0)...)
		}
	}
	return all
}

// crew returns the instances in crew/ and in the data folder itself, or else generated ones.
func (b bench) crew() []instance {
	if b.data != "" {
		return slices.Concat(b.folder("crew"), b.folder("."))
	}
	var all []instance
	for _, trips := range []int{300, 560} {
		all = append(all, instance{name: fmt.Sprint("crew", trips), read: func() (*mcpio.File, error) { return generatedCrew(trips, 70*trips) }})
	}
	return all
}

func generatedCrew(trips, duties int) (*mcpio.File, error) {
	crew := crewgen.New(trips, duties, 1)
	inst, err := mcp.New(trips, crew.Duties)
	return &mcpio.File{Instance: inst, Attrs: crew.Times, Select: crew.Select}, err
}

// orLibrary has the best known covers: the fewest columns, as listed by github.com/fontanf/setcoveringsolver, and the cheapest.
var orLibrary = []struct {
	name     string
	fewest   int
	cheapest float64
}{{"rail507", 96, 174}, {"rail516", 134, 182}, {"scp41", 38, 429}, {"scpa1", 38, 253}, {"scpnrg1", 61, 176}}

var cityRadius = map[string]float64{"newyork": 400, "bronx": 600}

// covers returns instances that can be fully covered. For OR-Library, d is the fewest columns known to.
func (b bench) covers() (all []instance) {
	for _, c := range orLibrary {
		all = append(all, b.file(c.name, "orlib/"+c.name+".txt.gz", mcpio.Options{}, c.fewest, 0)...)
	}
	return append(all, b.folder("leeds")...)
}

// cities returns d = 50 to 100, with the best costs of Máximo, Cordeau and Nascimento (2023).
func (b bench) cities() (all []instance) {
	for _, c := range []struct {
		name string
		best []float64
	}{
		{"newyork", []float64{432_233, 297_699, 189_540, 104_439, 45_881, 11_617}},
		{"bronx", []float64{180_057, 94_473, 36_876, 9_047, 732, 9}},
	} {
		for k, best := range c.best {
			d := 50 + 10*k
			all = append(all, b.file(fmt.Sprint(c.name, " ", d), "cities/"+c.name+".csv", mcpio.Options{Radius: new(cityRadius[c.name])}, d, best)...)
		}
	}
	return all
}

// families returns the instances in families/, or else generated ones.
func (b bench) families() []instance {
	if found := b.folder("families"); b.data != "" && found != nil {
		return found
	}
	return generated(families())
}

func generated(kinds []family) (all []instance) {
	for _, f := range kinds {
		all = append(all, f.instance())
	}
	return all
}

// save writes an instance beside the tables, for other programs to solve.
func (b bench) save(name string, file *mcpio.File) error {
	f, err := os.Create(filepath.Join(b.out, name+".mcp"))
	if err != nil {
		return err
	}
	return errors.Join(mcpio.Write(f, file), f.Close())
}

// named picks instances by name, and leaves out their published costs.
func (b bench) named(names ...string) (picked []instance) {
	for _, in := range slices.Concat(b.crew(), b.covers(), b.cities(), b.families()) {
		if in.best = 0; slices.Contains(names, in.name) {
			picked = append(picked, in)
		}
	}
	return picked
}
