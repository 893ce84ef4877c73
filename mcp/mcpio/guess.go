package mcpio

import (
	"regexp"
	"slices"
	"strings"
)

// A field takes a role that is given to it, or that is its own name. This file has the usual other names. Each is a
// guess, which is made only where it cannot change what a file means without it.

// guess gives the roles that are left to the fields that have one of their usual names.
func (h *headerSearch) guess(t *table, headings []heading) {
	least := 2
	if h.options.Format == t.format || t.format == Pairs && slices.ContainsFunc(headings, func(g heading) bool { return g.fit("distance") > 0 }) {
		least = 1
	}
	wanted := slices.Concat(t.needs, t.accepts, t.spare)
	slices.Reverse(wanted) // the id fits most, so it comes last
	for _, role := range wanted {
		if t.has(role) || role == "distance" && !h.options.measures() {
			continue
		}
		places, best := []int(nil), least
		for k, heading := range headings {
			if fit := h.fit(t, k, heading, role); fit >= best && !t.taken(k) {
				if fit > best {
					places, best = nil, fit
				}
				places = append(places, k)
			}
		}
		optional := !slices.Contains(t.needs, role) && !among(role, "distance from to block oneway amount") // to go without those changes the answer
		switch {
		case places == nil, len(places) > 1 && optional:
			continue
		case len(places) > 1 && role != "id":
			t.doubt = h.doubtAmong(t, role, places, headings)
		case optional && !slices.Contains(t.spare, role):
			t.spare = append(slices.Clone(t.spare), role)
		}
		t.place[role], t.guessed[role] = places[0], true
	}
}

// doubtAmong returns the error for a role that several fields could take. A total comes before its parts.
func (h *headerSearch) doubtAmong(t *table, role string, places []int, headings []heading) error {
	var names, flags []string
	for _, k := range places[:min(len(places), mostShown)] {
		at := len(names)
		if headings[k].hasWord("total") {
			at = 0
		}
		names, flags = slices.Insert(names, at, quote(t.header[k])), slices.Insert(flags, at, fieldFlag(role, t.header[k]))
	}
	return h.in.fault("the %s could be %s; say which, as in %s", role, strings.Join(names, " or "), strings.Join(flags, " or "))
}

// fit is heading.fit for a field of one table.
func (h *headerSearch) fit(t *table, place int, heading heading, role string) int {
	const surest = 100
	if role == "id" && t.lists != "" {
		if main := h.main; main != nil && main.has(t.lists) && fold(main.header[main.place[t.lists]]) == fold(t.header[place]) {
			return surest
		}
		if heading.key != "name" && heading.fit(t.lists) > 1 {
			return surest - 1
		}
	}
	if t.format == "" && among(role, "from to") {
		return heading.fitPlace(role, t.has("start"))
	}
	return heading.fit(role)
}

// headingsOf takes apart the fields among which a usual name is looked for.
func headingsOf(header []string) []heading {
	headings := make([]heading, min(len(header), mostFields))
	for k := range headings {
		headings[k] = newHeading(header[k])
	}
	return headings
}

var (
	inBrackets  = regexp.MustCompile(`(?s)\(.*\)|\[.*\]`)
	wordPattern = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+|\pL+|\d+`)
)

// heading is a header taken apart: "Store_ID (2026)" has the words store and id, and the stem store.
type heading struct {
	words     []string
	key, stem string
}

func newHeading(header string) heading {
	const longest = 100 // anything longer is a sentence
	if len(header) > longest {
		return heading{key: header}
	}
	var h heading
	for _, word := range wordPattern.FindAllString(inBrackets.ReplaceAllString(header, ""), -1) {
		h.words = append(h.words, strings.ToLower(word))
	}
	h.key = strings.Join(h.words, "")
	h.stem = h.key
	for _, ending := range []string{"id", "name", "code", "number"} {
		if stem, ok := strings.CutSuffix(h.key, ending); ok && stem != "" {
			h.stem = stem
		}
	}
	return h
}

// among reports whether a word is in a list that has spaces between its words.
func among(word, list string) bool {
	return word != "" && slices.Contains(strings.Fields(list), word)
}

func (h heading) hasWord(list string) bool {
	return slices.ContainsFunc(h.words, func(word string) bool { return among(word, list) })
}

func (h heading) endsIn(list string) bool {
	return len(h.words) > 0 && among(h.words[len(h.words)-1], list)
}

// isTimeOf reports whether a heading is one of some events, with nothing beside it but words such as "scheduled" and "time".
func (h heading) isTimeOf(events string) bool {
	rest := slices.DeleteFunc(slices.Clone(h.words), func(word string) bool { return among(word, "time at scheduled planned trip min mins minutes") })
	return len(rest) == 1 && among(strings.TrimSuffix(rest[0], "time"), events) && !among(h.key, "from to")
}

const (
	columnNames   = "column origin from site facility candidate store depot supply station duty shift test set"
	rowNames      = "row destination dest to customer client demandpoint tract block trip task element item"
	idNames       = "label title place location point town city node " + columnNames + " customer client tract block"
	reverseWords  = "reverse rev backward"
	placeWords    = "stop place location loc station terminal terminus point"
	distanceWords = "distance dist km kilometres kilometers miles metres meters length time duration minutes mins seconds cost"
)

// fitPlace is fit for the place at which a task or a journey starts or ends. Beside other times, Departure and Arrival are places.
func (h heading) fitPlace(role string, timed bool) int {
	alone, sides := "from origin source src", "start first departure dep"
	if role == "to" {
		alone, sides = "to destination dest target dst", "end last finish arrival arr"
	}
	fits := among(h.stem, alone) || timed && among(h.key, "departure arrival") && among(h.key, sides)
	for side := range strings.FieldsSeq(alone + " " + sides) {
		fits = fits || strings.HasPrefix(h.stem, side) && among(h.stem[len(side):], placeWords) ||
			strings.HasSuffix(h.stem, side) && among(strings.TrimSuffix(h.stem, side), placeWords)
	}
	switch {
	case !fits:
		return 0
	case h.endsIn("name"): // an id beside it is the surer
		return 2
	}
	return 3
}

// fit returns how well a heading suits a role that it is not named for: 0 not at all, 1 only if there is
// another sign that the layout is meant, and more for the likelier.
func (h heading) fit(role string) int {
	rank := func(matches ...bool) int {
		if k := slices.Index(matches, true); k >= 0 {
			return len(matches) - k
		}
		return 0
	}
	switch role {
	case "id":
		return rank(h.key == "id", h.key == "name", among(h.stem, idNames) && h.stem != h.key, among(h.key, idNames),
			h.key != featureID && h.endsIn("id name code") || among(h.key, "geoid fid gid objectid"), h.key == featureID, false)
	case "column":
		return rank(among(h.stem, columnNames), among(h.stem, "source src input name id"))
	case "row":
		return rank(among(h.stem, rowNames) || h.stem == "demand" && h.stem != h.key, among(h.stem, "target dst demand place point"))
	case "rows":
		return rank(among(h.key, "rows covers coveredrows elements"), false)
	case "from", "a":
		return rank(among(h.stem, "from source src u node1 nodea fromnode") || role == "a" && (h.endsIn("a 1") || strings.HasPrefix(h.key, "src")), among(h.stem, "a origin column"))
	case "to", "b":
		return rank(among(h.stem, "to target dst v node2 nodeb tonode") || role == "b" && (h.endsIn("b 2") || strings.HasPrefix(h.key, "nbr")), among(h.stem, "b destination row"))
	case "lat":
		return rank(among(h.key, "lat latitude"), h.hasWord("lat latitude intptlat"), false)
	case "lon":
		return rank(among(h.key, "lon lng long longitude"), h.hasWord("lon lng longitude intptlon intptlong") || h.endsIn("long"), false)
	case "x":
		return rank(among(h.key, "x easting xcoord xcoordinate coordx pointx centroidx"), false)
	case "y":
		return rank(among(h.key, "y northing ycoord ycoordinate coordy pointy centroidy"), false)
	case "distance":
		return rank(h.hasWord(distanceWords) && !h.hasWord(reverseWords), false)
	case "length":
		return rank(h.hasWord("length len boundary border"), h.hasWord("shared edge"), false)
	case "amount":
		return rank(h.hasWord("amount amounts"), false)
	case "oneway":
		return rank(among(h.key, "oneway isoneway onewaystreet"), false)
	case "start":
		return rank(among(h.key, "start starttime begin signon"), h.isTimeOf("start starts from begin begins departure depart departs dep leave leaves"), false)
	case "end":
		return rank(among(h.key, "end endtime finish finishtime signoff"), h.isTimeOf("end ends to finish arrival arrive arrives arr"), false)
	case "block":
		return rank(among(h.stem, "block blockno vehicleblock"), among(h.stem, "vehicle vehicleno bus busno tram train car unit"), false)
	case "route":
		return rank(among(h.key, "routeshortname routename"), among(h.stem, "route line"), false)
	case "headsign":
		return rank(among(h.key, "tripheadsign"), false)
	case "minutes":
		return rank(h.hasWord("minutes mins min"), h.hasWord("time duration traveltime seconds secs hours"), h.hasWord("travel"), false)
	case "cost":
		return rank(among(h.key, "cost costs price fixedcost sitecost"), false)
	}
	return 0
}

// meanings holds the words that show what an ignored field was meant for.
var meanings = []struct{ role, words string }{
	{"capacity", "capacity capacities"},
	{"required", "required mandatory"},
	{"radius", "radius"},
	{"weight", "weight weights population pop demand households residents inhabitants people"},
}

// meaning returns the role that an ignored field seems meant for, or "".
func (h heading) meaning() string {
	for _, m := range meanings {
		if h.hasWord(m.words) && h.stem == h.key {
			return m.role
		}
	}
	switch {
	case among(h.key, "fixed existing"):
		return "required"
	case among(h.key, "range reach"):
		return "radius"
	}
	return ""
}
