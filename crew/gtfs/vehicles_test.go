package gtfs_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/crew/gtfs"
	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
)

// feedOf takes trips as "id route block stop time stop time", where - is no block. Stop p2 is 110 m from p, and q2 is 1.1 km from q.
func feedOf(trips ...string) files {
	f := small.with("frequencies.txt", "", "").with("calendar_dates.txt", "", "")
	f["stops.txt"] = "stop_id,stop_lat,stop_lon\np,1,1\np2,1.001,1\nq,1,1.1\nq2,1.01,1.1"
	f["trips.txt"], f["stop_times.txt"] = "route_id,service_id,trip_id,block_id", "trip_id,arrival_time,departure_time,stop_id,stop_sequence,start_pickup_drop_off_window"
	for _, trip := range trips {
		words := strings.Fields(trip)
		f["trips.txt"] += fmt.Sprintf("\n%s,wk,%s,%s", words[1], words[0], words[2])
		for k := 3; k < len(words); k += 2 {
			if words[k] == "zone" {
				f["stop_times.txt"] += fmt.Sprintf("\n%s,,,,%d,%s", words[0], k, words[k+1])
			} else {
				f["stop_times.txt"] += fmt.Sprintf("\n%s,%s,%[2]s,%s,%d,", words[0], strings.Trim(words[k+1], "?"), words[k], k)
			}
		}
	}
	return f
}

func vehiclesOf(feed *gtfs.Feed) (text string) {
	for _, task := range feed.Tasks {
		text += task.ID + ":" + task.Block + " "
	}
	return strings.TrimSpace(text)
}

func TestWhatAFeedSaysOfVehiclesBeatsAGuess(t *testing.T) {
	const links, repeats = "from_trip_id,to_trip_id,transfer_type\n", "trip_id,start_time,end_time,headway_secs\n"
	three := []string{"a R - p 7:00 q 7:30", "b R - p 7:05 q 7:35", "c R - q 7:40 p 8:10"}
	for _, c := range []struct {
		files
		want    string
		chained int
		warning string
	}{
		{feedOf(three...), "a:v1 b:v2 c:v2", 3, ""},
		{feedOf(three...).with("transfers.txt", "", links+"a,c,5\nb,c,1"), "a:v1 b:v2 c:v1", 2, ""},
		{feedOf("a R x p 7:00 q 7:30", "b R y p 7:05 q 7:35", "c R x q 7:40 p 8:10").with("transfers.txt", "", links+"b,c,4"), "a:x b:y c:y", 0, ""},
		{feedOf("a R - p 7:00 q 7:30", "b R - q 7:30 p 8:00", "c R - p 8:01 q 8:30", "d R - q 10:00 p 10:30"), "a:v1 b:v1 c:v1 d:v1", 4, ""},
		{feedOf("a R x p 7:00 q 7:30", "b R x q 7:28 p 8:00", "c R x p 8:05 q 8:30", "d R x q 8:40 p 9:00"), "a:x b:x#2 c:x#2 d:x#2", 0, `cut there: "b"`},
		{feedOf("a R x p 7:00 q 7:30", "s F x q 7:31 q 7:40", "b R x q 7:41 p 8:00"), "a:x b:x#2", 0, ""},
		{feedOf("a R - p 7:00 q 7:30", "s F - q 7:31 p 7:40", "b R - q 7:35 p 8:00").with("transfers.txt", "", links+"a,s,4"), "a:v1 b:v2", 2, ""},
		{feedOf("a R x p 7:00 q 7:30", "odd R x q 7:31 q ?", "b R x q 7:41 p 8:00"), "a:x b:x#2", 0, `"odd" is left out`},
		{feedOf("a R x p 0:00 q 0:30", "b R x q 0:00 p 0:30").with("frequencies.txt", "", repeats+"a,7:00,9:00,3600\nb,7:30,9:00,3600"), "a#0:x b#0:x a#1:x b#1:x", 0, ""},
		{feedOf("a R x p 0:00 p 0:50").with("frequencies.txt", "", repeats+"a,7:00,9:00,1800"), "a#0:x a#1:x#2 a#2:x a#3:x#2", 4, ""},
	} {
		feed, _ := read(t, c.folder(t), gtfs.Options{Date: tuesday, Routes: []string{"R"}})
		assert.Equal(t, c.want, vehiclesOf(feed))
		assert.Equal(t, c.chained, feed.Chained, c.want)
		assert.Contains(t, strings.Join(feed.Warnings, "\n"), c.warning)
		assert.Equal(t, c.warning == "", feed.Warnings == nil, feed.Warnings)
	}
	rules := crew.Rules{Vehicles: crew.VehicleRules{MinLayover: 3, MaxLayover: new(60.0)}}
	feed, _ := read(t, feedOf("a R - p 7:00 q 7:30", "b R - q 7:31 p 8:00", "c R - p 9:30 q 9:50").folder(t), gtfs.Options{Date: tuesday, Rules: rules})
	assert.Equal(t, "a:v1 b:v2 c:v3", vehiclesOf(feed))
	assert.Contains(t, feed.Warnings[0], "min-layover = 3 bars 1 of")

	options := gtfs.Options{Date: tuesday, Routes: []string{"R"}, Rules: crew.Rules{Vehicles: crew.VehicleRules{Depot: "p"}}}
	shared := feedOf("a R x p 7:00 q 7:30", "s F x q 7:31 q 7:40", "b R y q 7:41 p 8:00").folder(t)
	_, err := gtfs.Read(t.Context(), shared, options)
	assert.ErrorContains(t, err, `the vehicle of trip "a" also works a route that is left out`)
	options.Reblock = true
	feed, _ = read(t, shared, options)
	assert.Equal(t, "a:v1 b:v1", vehiclesOf(feed))
}

func driversOf(t *testing.T, f files, travel []crew.Travel) int {
	feed, _ := read(t, f.folder(t), gtfs.Options{Date: tuesday, Travel: travel})
	r, err := crew.Solve(t.Context(), crew.Problem{Timetable: feed.Timetable}, hybrid.Options{})
	require.NoError(t, err)
	assert.True(t, r.Optimal)
	return len(r.Duties)
}

func TestOnlyWhoIsOnAVehicleGoesAsFastAsItDoes(t *testing.T) {
	own := []string{"a R x p 7:00 q 7:30", "b R x q2 7:35 p 8:00"}
	assert.Equal(t, 1, driversOf(t, feedOf(own...), nil))
	assert.Equal(t, 1, driversOf(t, feedOf(own...), []crew.Travel{}))
	assert.Equal(t, 2, driversOf(t, feedOf(append(own, "c R y p 9:00 q 9:30", "d R z q2 9:35 p 10:00")...), nil))
}

func TestALineOfTravelBeatsTheGroupingOfStops(t *testing.T) {
	f := feedOf("a R x q 7:00 p 7:30", "b R y p2 7:40 q 8:00")
	assert.Equal(t, 1, driversOf(t, f, nil))
	assert.Equal(t, 1, driversOf(t, f, []crew.Travel{{From: "p", To: "p2", Minutes: 10}}))
	assert.Equal(t, 2, driversOf(t, f, []crew.Travel{{From: "p", To: "p2", Minutes: 11}}))
	assert.Equal(t, 2, driversOf(t, f, []crew.Travel{{From: "p2", To: "p", Minutes: 11}}))
	assert.Equal(t, 2, driversOf(t, feedOf("a R - q 7:00 p 7:30", "b R - p2 7:40 q 8:00"), []crew.Travel{{From: "p", To: "p2", Minutes: 11}}))

	f = feedOf("a R x p 7:00 q 7:30", "b R y p2 7:50 q 8:00")
	assert.Equal(t, 1, driversOf(t, f, []crew.Travel{{From: "q", To: "p", Minutes: 20}}))
	assert.Equal(t, 2, driversOf(t, f, []crew.Travel{{From: "q", To: "p", Minutes: 20}, {From: "q", To: "p2", Minutes: 21}}))
}

func TestOneOddTripDoesNotSpoilAFeed(t *testing.T) {
	const good = "a R x p 7:00 q 7:30"
	for trip, want := range map[string]string{
		"b R y p 23:40 q 23:55 p 0:10":  "b 23:40 24:10 p p y",
		"b R y p 8:00 zone 8:00 q 8:30": "b 08:00 08:30 p q y",
		"b R y p 8:00 q 8:75 p 9:30":    "b 08:00 09:30 p p y",
	} {
		feed, tasks := read(t, feedOf(good, trip).folder(t), gtfs.Options{Date: tuesday})
		assert.Equal(t, []string{"a 07:00 07:30 p q x", want}, tasks)
		assert.Empty(t, feed.LeftOut)
	}
	_, tasks := read(t, feedOf("c R y q 0:20 p 0:50", "b R y p 23:40 q 0:10", good, good).folder(t), gtfs.Options{Date: tuesday})
	assert.Equal(t, []string{"a 07:00 07:30 p q x", "b 23:40 24:10 p q y", "c 24:20 24:50 q p y"}, tasks)

	two := feedOf(good, "b R y p 8:00 q 8:30")
	for why, f := range map[string]files{
		`stop_times.txt:5: trip "b" is left out, as it has no time at`: feedOf(good, "b R y p 8:00 q ?"),
		`arrival_time "8:75" is not a time`:                            feedOf(good, "b R y p 8:00 q 8:75"),
		"it ends before it starts":                                     feedOf(good, "b R y p 8:00 q 7:50"),
		"it begins or ends on demand":                                  feedOf(good, "b R y p 8:00 q 8:30 zone 8:30"),
		"fewer than two stop times":                                    feedOf(good, "b R y p 8:00"),
		"it is listed twice":                                           two.with("trips.txt", "b,y", "b,y\nR,wk,b,z"),
		"stop_id is blank":                                             two.with("stop_times.txt", "8:30,q", "8:30,"),
		`stop_sequence "x"`:                                            two.with("stop_times.txt", "8:30,q,5", "8:30,q,x"),
		`headway_secs is "0"`:                                          two.with("frequencies.txt", "", "trip_id,start_time,end_time,headway_secs\nb,8:00,9:00,0"),
	} {
		feed, tasks := read(t, f.folder(t), gtfs.Options{Date: tuesday})
		assert.Equal(t, []string{"a 07:00 07:30 p q x"}, tasks, why)
		assert.Equal(t, []string{"b"}, feed.LeftOut)
		assert.Contains(t, feed.Warnings[0], why)
	}
}

func TestFeedsInsideAnArchive(t *testing.T) {
	packed := func(trip string) string {
		data, err := os.ReadFile(feedOf(trip).zipped(t, ""))
		require.NoError(t, err)
		return string(data)
	}
	inner := files{"bus.zip": packed("a R x p 7:00 q 7:30")}
	for _, path := range []string{inner.zipped(t, "export/"), inner.folder(t)} {
		feed, _ := read(t, path, gtfs.Options{Date: tuesday})
		assert.Equal(t, "a:x", vehiclesOf(feed))
	}
	inner["rail.zip"] = packed("b R y p 7:00 q 7:30")
	both := inner.zipped(t, "")
	_, err := gtfs.Read(t.Context(), both, gtfs.Options{Date: tuesday})
	assert.ErrorContains(t, err, `"bus.zip", "rail.zip"; pick one, as in "`+both+`#bus.zip"`)
	feed, _ := read(t, both+"#rail.zip", gtfs.Options{Date: tuesday})
	assert.Equal(t, "b:y", vehiclesOf(feed))
	_, err = gtfs.Read(t.Context(), both+"#tram", gtfs.Options{Date: tuesday})
	assert.ErrorContains(t, err, `no feed named "tram"`)
}

func TestTODSLosesNothingThatAFolderHas(t *testing.T) {
	f := feedOf("a R x p 0:05 q 0:30", "s F y p 7:00 q 7:30", "w R z p 9:00 q 9:30").with("trips.txt", "wk,w", "sat,w")
	f["calendar_dates.txt"] = "service_id,date,exception_type\nsat,20260110,1"
	f["stops_supplement.txt"] = "stop_id,TODS_delete,stop_desc\nold,1,\"gone, for good\"\n"
	f["run_events.txt"] = "run_id,service_id,trip_id,job_type,note\n1,sun,a,Guard,mine\n"
	folder := f.folder(t)
	cut := func(route string) (warnings []string, err error) {
		rules := crew.Rules{Duty: crew.DutyRules{SignOn: 10, Depots: []string{"shed"}}}
		travel := []crew.Travel{{From: "shed", To: "p", Minutes: 1}, {From: "q", To: "shed", Minutes: 1}}
		feed, _ := read(t, folder, gtfs.Options{Date: tuesday, Routes: []string{route}, Rules: rules, Travel: travel})
		r, err := crew.Solve(t.Context(), crew.Problem{Timetable: feed.Timetable, Rules: rules}, hybrid.Options{})
		require.NoError(t, err)
		all, warnings, err := feed.TODSFor(folder, r.Duties)
		for _, file := range all {
			var text strings.Builder
			require.NoError(t, file.Write(&text))
			f[file.Name] = text.String()
			require.NoError(t, os.WriteFile(filepath.Join(folder, file.Name), []byte(text.String()), 0o600))
		}
		return warnings, err
	}
	for _, route := range []string{"F", "R", "R"} {
		warnings, err := cut(route)
		require.NoError(t, err)
		assert.Equal(t, route == "R", strings.Contains(fmt.Sprint(warnings), "no time before midnight"))
	}
	assert.Equal(t, "stop_id,TODS_delete,stop_desc,stop_name,TODS_location_type\nold,1,\"gone, for good\",,\nshed,,,shed,crew location\n", f["stops_supplement.txt"])
	for _, line := range []string{"\n1,sun,a,Guard,mine,", "\n1,wk,s,Driver,", "\n2,wk,a,Driver,"} {
		assert.Equal(t, 1, strings.Count(f["run_events.txt"], line), line)
	}

	require.NoError(t, os.WriteFile(filepath.Join(folder, "run_events.txt"), []byte("run_id,service_id,trip_id,job_type\n1,wk,a,Guard"), 0o600))
	_, err := cut("R")
	assert.ErrorIs(t, err, mcp.ErrInvalid)

	folder = f.with("calendar_dates.txt", "20260110", "20260109").with("run_events.txt", "", "").folder(t) // on that Friday, wk is not alone
	_, err = cut("R")
	require.NoError(t, err)
	assert.Contains(t, f["calendar_dates_supplement.txt"], "\nruns-20260106,20260106,1\n")
	assert.NotContains(t, f["run_events.txt"], "\nwk,")
}
