package gtfs_test

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/crew/gtfs"
	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/testdata/testkit"
)

type files map[string]string

// small is a line from west to east, of 11.1 km. The west station is not listed, and the two east stops are 111 m apart.
var small = files{
	"routes.txt": "route_id,route_short_name\nR,Red\nF,Frequent",
	"stops.txt": "stop_id,stop_name,stop_lat,stop_lon,parent_station\nw1,West 1,0,1,W\nw2,West 2,0.01,1,W\nx,Cross,0,1.01,\nm,Mid,0,1.05,\n" +
		"e1,\"Café, east\",0,1.1,\ne2,East 2,0.001,1.1,\ny,Yard,0,1.2,",
	"calendar.txt":       "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\nwk,1,1,1,1,1,0,0,20260101,20260630",
	"calendar_dates.txt": "service_id,date,exception_type\nwk,20260107,2\nextra,20260106,1\nextra,20260107,1",
	"trips.txt":          "route_id,service_id,trip_id,block_id\nR,wk,out,v1\nR,wk,back,v1\nR,extra,owl,\nF,wk,f,",
	"frequencies.txt":    "trip_id,start_time,end_time,headway_secs\nf,09:00:00,10:00:00,1200",
	"stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\nout,,,m,30\nout,06:30:40,06:35:00,e1,100\nback,6:40:00,6:40:00,e2,1\nout,05:55:00,06:00:40,w1,9\n" +
		"out,,,x,10\nback,06:55:00,06:57:00,m,2\nback,07:10:00,,w2,3\nowl,23:50:00,23:50:00,w1,0\nowl,24:20:00,24:20:00,e1,1\nf,00:00:00,00:00:00,w1,1\nf,00:18:00,00:18:00,w2,2",
}

var tuesday = time.Date(2026, 1, 6, 0, 0, 0, 0, time.UTC)

// with returns the files with some text in one replaced; or without the file, if the text is "".
func (f files) with(name, old, text string) files {
	f = maps.Clone(f)
	if f[name] = strings.Replace(f[name], old, text, 1); old == "" && text == "" {
		delete(f, name)
	}
	return f
}

func (f files) folder(t testing.TB) string {
	dir := t.TempDir()
	for name, text := range f {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	return dir
}

func (f files) zipped(t testing.TB, folders ...string) string {
	var data bytes.Buffer
	archive, path := zip.NewWriter(&data), filepath.Join(t.TempDir(), "feed.zip")
	for _, folder := range folders {
		for name, text := range f {
			w, err := archive.Create(folder + name)
			require.NoError(t, err)
			_, err = w.Write([]byte(text))
			require.NoError(t, err)
		}
	}
	require.NoError(t, errors.Join(archive.Close(), os.WriteFile(path, data.Bytes(), 0o600)))
	return path
}

func read(t *testing.T, path string, options gtfs.Options) (feed *gtfs.Feed, tasks []string) {
	feed, err := gtfs.Read(t.Context(), path, options)
	require.NoError(t, err)
	for _, task := range feed.Tasks {
		tasks = append(tasks, strings.Join([]string{task.ID, crew.Clock(task.Start), crew.Clock(task.End), task.From, task.To, task.Block}, " "))
	}
	return feed, tasks
}

func TestADayOfAFeed(t *testing.T) {
	untidy := small.with("stops.txt", "é", "\xe9").with("trips.txt", "route_id,", "\ufeffroute_id, ")
	untidy["stop_times.txt"] = strings.ReplaceAll(untidy["stop_times.txt"], "\n", ",\r\n\r\n")
	for _, path := range []string{small.folder(t), small.zipped(t, ""), untidy.zipped(t, "my feed/", "__MACOSX/my feed/")} {
		assert.True(t, gtfs.Is(path))
		feed, tasks := read(t, path, gtfs.Options{Date: tuesday})
		assert.Equal(t, []string{
			"out 06:00 06:30 W e1 v1", "back 06:40 07:10 e1 W v1", "f#0 09:00 09:18 W W v2", "f#1 09:20 09:38 W W v2", "f#2 09:40 09:58 W W v2", "owl 23:50 24:20 W e1 v2",
		}, tasks)
		assert.Equal(t, []crew.Travel{{From: "W", To: "e1", Minutes: 38}, {From: "e1", To: "W", Minutes: 38}}, feed.Travel)
		assert.Equal(t, "Café, east", feed.Tasks[0].ToName)
	}
	_, tasks := read(t, small.folder(t), gtfs.Options{Date: tuesday.AddDate(0, 0, 1)})
	assert.Equal(t, []string{"owl 23:50 24:20 W e1 v1"}, tasks)
	_, tasks = read(t, small.with("calendar.txt", "", "").folder(t), gtfs.Options{Date: tuesday, Routes: []string{"red"}})
	assert.Equal(t, []string{"owl 23:50 24:20 W e1 v1"}, tasks)
}

func TestReliefStopsCutTrips(t *testing.T) {
	options := gtfs.Options{Date: tuesday.AddDate(0, 0, 2), Routes: []string{"R"}, Rules: crew.Rules{GTFS: crew.GTFSRules{ReliefStops: []string{"m", "W"}}}}
	_, tasks := read(t, small.folder(t), options)
	assert.Equal(t, []string{"out#0 06:00 06:20 W m v1", "out#1 06:20 06:30 m e1 v1", "back#0 06:40 06:55 e1 m v1", "back#1 06:57 07:10 m W v1"}, tasks)

	measured := small.with("stop_times.txt", "stop_sequence", "stop_sequence,shape_dist_traveled")
	measured["stop_times.txt"] = strings.NewReplacer("m,30", "m,30,5", "e1,100", "e1,100,10", "w1,9", "w1,9,0").Replace(measured["stop_times.txt"])
	_, tasks = read(t, measured.folder(t), options)
	assert.Equal(t, "out#0 06:00 06:15 W m v1", tasks[0])
}

func TestGivenTravelAndDepotsGoByAnyStopOfAPlace(t *testing.T) {
	options := gtfs.Options{Date: tuesday, Travel: []crew.Travel{{From: "w2", To: "e1", Minutes: 8}, {From: "W", To: "e2", Minutes: 8}, {From: "shed", To: "w1", Minutes: 1}}}
	options.Rules.Duty.Depots = []string{"e2", "shed"}
	feed, tasks := read(t, small.folder(t), options)
	assert.Equal(t, "out 06:00 06:30 W e2 v1", tasks[0])
	assert.Equal(t, []crew.Travel{{From: "W", To: "e2", Minutes: 8}, {From: "shed", To: "W", Minutes: 1}}, feed.Travel)
}

func TestMealAndReliefPlacesGoByAnyStopOfAPlace(t *testing.T) {
	options := gtfs.Options{Date: tuesday}
	options.Rules.Duty = crew.DutyRules{MinMeal: new(10.0), MaxWithoutMeal: new(35.0), ReliefPlaces: []string{"w2"}}
	for stop, fed := range map[string]bool{"e1": true, "e2": true, "W": false, "x": false} {
		options.Rules.Duty.MealPlaces = []string{stop}
		feed, _ := read(t, small.folder(t), options)
		r, _ := crew.Solve(t.Context(), crew.Problem{Timetable: feed.Timetable, Rules: options.Rules}, hybrid.Options{Iterations: 1000})
		assert.Equal(t, fed, r.Feasible, "one driver must go out and back, and so eat in the east, where %s is a meal place", stop)
	}
}

func TestFaultsOfAFeedGetTheirFileLineAndCause(t *testing.T) {
	check := func(want, path string, options gtfs.Options) {
		_, err := gtfs.Read(t.Context(), path, options)
		require.ErrorIs(t, err, mcp.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
	for want, f := range map[string]files{
		"it has no stop_times.txt":        small.with("stop_times.txt", "", ""),
		"neither calendar.txt nor":        small.with("calendar.txt", "", "").with("calendar_dates.txt", "", ""),
		`calendar.txt:2: end_date "2026"`: small.with("calendar.txt", "20260630", "2026"),
		`trips.txt:2: no trip on 2026-01-06 can be read; of trip "out", it has fewer`: small.with("stop_times.txt", small["stop_times.txt"], "trip_id,stop_sequence"),
		`trips.txt:1: the header lacks "service_id"`:                                  small.with("trips.txt", "service_id", "service"),
	} {
		check(want, f.folder(t), gtfs.Options{Date: tuesday})
	}
	for want, options := range map[string]gtfs.Options{
		"with --date; the feed has service from 2026-01-01 to 2026-06-30":                                                   {},
		"no service on Saturday 2026-01-10; the feed has service from 2026-01-01 to 2026-06-30, and the nearest day is Fri": {Date: tuesday.AddDate(0, 0, 4)},
		`routes.txt: there is no route "Blue"; the routes are "R (Red)", "F (Frequent)"`:                                    {Date: tuesday, Routes: []string{"Blue"}},
		`the relief stop "mid" is not a stop_id; it is the name of "m"`:                                                     {Date: tuesday, Rules: crew.Rules{GTFS: crew.GTFSRules{ReliefStops: []string{"mid"}}}},
		`the meal place "inn" is not a stop_id`:                                                                             {Date: tuesday, Rules: crew.Rules{Duty: crew.DutyRules{MinMeal: new(1.0), MealPlaces: []string{"inn"}}}},
		`the depot "shed" is not a stop_id`:                                                                                 {Date: tuesday, Rules: crew.Rules{Duty: crew.DutyRules{Depots: []string{"shed"}}}},
		`the depots "e1" and "e2" are one place`:                                                                            {Date: tuesday, Rules: crew.Rules{Duty: crew.DutyRules{Depots: []string{"e1", "e2"}}}},
	} {
		check(want, small.folder(t), options)
	}
	_, err := mcpio.ReadFile(small.zipped(t, "bus/"), mcpio.Options{})
	assert.ErrorContains(t, err, "give its path to maxcover crew")
	check("more than one feed", small.zipped(t, "bus/", "rail/"), gtfs.Options{Date: tuesday})
	cut := small.zipped(t, "")
	require.NoError(t, os.Truncate(cut, 500))
	assert.True(t, gtfs.Is(cut))
	check("may be cut off", cut, gtfs.Options{Date: tuesday})

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = gtfs.Read(ended, small.folder(t), gtfs.Options{Date: tuesday})
	assert.ErrorIs(t, err, context.Canceled)
}

func TestTODS(t *testing.T) {
	rules := crew.Rules{Duty: crew.DutyRules{SignOn: 10, Depots: []string{"y"}}, GTFS: crew.GTFSRules{ReliefStops: []string{"m"}}}
	feed, _ := read(t, small.folder(t), gtfs.Options{Date: tuesday, Routes: []string{"R"}, Rules: rules})
	r, err := crew.Solve(t.Context(), crew.Problem{Timetable: feed.Timetable, Rules: rules}, hybrid.Options{})
	require.NoError(t, err)
	all, _, err := feed.TODSFor(t.TempDir(), r.Duties)
	require.NoError(t, err)
	var text strings.Builder
	for _, f := range all {
		text.WriteString(f.Name + "\n")
		require.NoError(t, f.Write(&text))
	}
	assert.Equal(t, `run_events.txt
service_id,run_id,event_sequence,piece_id,block_id,job_type,event_type,trip_id,start_location,start_time,start_mid_trip,end_location,end_time,end_mid_trip
runs-20260106,1,1,,,Driver,sign-on,,y,04:44:00,,y,04:54:00,
runs-20260106,1,2,,,Driver,travel,,y,04:54:00,,w1,06:00:00,
runs-20260106,1,3,1-1,v1,Driver,drive,out,w1,06:00:00,2,m,06:20:00,1
runs-20260106,1,4,1-1,v1,Driver,drive,out,m,06:20:00,1,e1,06:30:00,2
runs-20260106,1,5,1-1,v1,Driver,drive,back,e2,06:40:00,2,m,06:55:00,1
runs-20260106,1,6,1-1,v1,Driver,drive,back,m,06:57:00,1,w2,07:10:00,2
runs-20260106,1,7,1-2,v2,Driver,drive,owl,w1,23:50:00,2,e1,24:20:00,2
runs-20260106,1,8,,,Driver,travel,,e1,24:20:00,,y,24:58:00,
runs-20260106,1,9,,,Driver,sign-off,,y,24:58:00,,y,24:58:00,
calendar_dates_supplement.txt
service_id,date,exception_type
runs-20260106,20260106,1
stops_supplement.txt
stop_id,stop_name,TODS_location_type
trips_supplement.txt
route_id,service_id,trip_id,block_id,TODS_trip_type
,,owl,v2,
`, text.String())
}

// The published tables were made from the same feeds by another program.
func TestRealFeedsGiveThePublishedTasks(t *testing.T) {
	testkit.Long(t)
	for name, c := range map[string]struct {
		feed, date string
		routes     []string
	}{"caltrain": {"caltrain", "2017-07-25", nil}, "blue": {"hyderabad", "2026-01-06", []string{"BLUE"}}, "cairns": {"cairns", "2014-06-03", nil}, "sao-paulo": {"sao-paulo", "2019-06-04", []string{"METRÔ L2"}}} {
		date, _ := time.Parse(time.DateOnly, c.date)
		feed, _ := read(t, testkit.Data(t, "timetables/feeds/"+c.feed+".zip"), gtfs.Options{Date: date, Routes: c.routes})
		text, err := os.ReadFile(testkit.Data(t, "timetables/"+name+"/tasks.csv"))
		require.NoError(t, err)
		want, _, err := crew.ReadTasks(bytes.NewReader(text), name, mcpio.Options{})
		require.NoError(t, err)
		times := func(tasks []crew.Task) (lines []string) {
			for _, task := range tasks {
				lines = append(lines, fmt.Sprint(strings.ReplaceAll(task.ID, " ", "_"), task.Start, task.End))
			}
			return slices.Sorted(slices.Values(lines))
		}
		assert.Equal(t, times(want), times(feed.Tasks), name)
	}
}

func TestTheFewestVehiclesOfCairns(t *testing.T) {
	testkit.Long(t)
	for deadheads, want := range map[bool]int{false: 48, true: 44} {
		rules := crew.Rules{Vehicles: crew.VehicleRules{MinLayover: 3, MaxLayover: new(60.0), Deadheads: deadheads}}
		feed, _ := read(t, testkit.Data(t, "timetables/feeds/cairns.zip"), gtfs.Options{Date: time.Date(2014, 6, 3, 0, 0, 0, 0, time.UTC), Rules: rules})
		r, err := crew.Solve(t.Context(), crew.Problem{Timetable: feed.Timetable, Rules: rules}, hybrid.Options{Method: hybrid.Greedy})
		require.NoError(t, err)
		assert.Equal(t, want, r.Vehicles)
	}
}

// BenchmarkACitysFeed reads a day of 15,000 trips from 5.4 million stop times.
func BenchmarkACitysFeed(b *testing.B) {
	var stops, trips, times strings.Builder
	for s := range 10_000 {
		fmt.Fprintf(&stops, "s%d,Stop %d,%f,%f\n", s, s, 50+float64(s%100)/300, float64(s/100)/200)
	}
	for trip := range 135_000 {
		fmt.Fprintf(&trips, "r%d,%s,trip-%d,\n", trip%200, map[bool]string{true: "wk", false: "extra"}[trip/200%9 == 0], trip)
		for k := range 40 {
			at := 300 + trip/130 + k
			fmt.Fprintf(&times, "trip-%d,%02d:%02d:00,%02[2]d:%02d:30,s%d,%d\n", trip, at/60, at%60, trip%200*50+k, k)
		}
	}
	city := small.with("frequencies.txt", "", "")
	for name, lines := range map[string]string{"stops.txt": stops.String(), "trips.txt": trips.String(), "stop_times.txt": times.String()} {
		header, _, _ := strings.Cut(city[name], "\n")
		city[name] = header + "\n" + lines
	}
	path := city.zipped(b, "")
	for b.Loop() {
		feed, err := gtfs.Read(b.Context(), path, gtfs.Options{Date: tuesday.AddDate(0, 0, 2)})
		require.NoError(b, err)
		require.Len(b, feed.Tasks, 15_000)
	}
}
