package mcpio

import (
	"bytes"
	"path"
	"slices"
	"strings"
)

// This file names the formats that are not read, and says how to save each as one that is.

const (
	fromGIS   = "in a GIS, save the layer as GeoJSON, or run: ogr2ogr -f GeoJSON out.geojson FILE"
	fromFrame = "save the table as CSV, as pandas does with to_csv"
	fromSheet = "save it as .xlsx, or save the sheet as CSV"
	fromNumPy = `save the array as text, with numpy.savetxt("out.csv", array, delimiter=","), and give --format matrix`
	unpack    = "unpack it, or pack it with gzip"
)

// foreignFormats go by the bytes with which a file starts. None of them is how a text could.
var foreignFormats = []struct{ magic, advice string }{
	{"\xd0\xcf\x11\xe0", "this is an .xls workbook, or one with a password; save it as .xlsx without one, or save the sheet as CSV"},
	{"\x00\x00\x27\x0a", "this is a shapefile; " + fromGIS},
	{"fgb\x03fgb", "this is FlatGeobuf; " + fromGIS},
	{"PAR1\x15", "this is Parquet; " + fromFrame},
	{"ARROW1\x00", "this is Arrow or Feather; " + fromFrame},
	{"\x80\x04\x95", "this is a Python pickle; " + fromFrame},
	{"\x80\x05\x95", "this is a Python pickle; " + fromFrame},
	{"\x89HDF\r\n", "this is HDF5; " + fromFrame},
	{"\x93NUMPY", "this is a NumPy .npy array; " + fromNumPy},
	{"MATLAB 5.0 MAT-file", "this is a MATLAB file; save the array as CSV, with writematrix, and give --format matrix"},
	{"X\n\x00\x00\x00", "this is an R .rds file; save the table as CSV, with write.csv"},
	{"RDX3\nX\n", "this is an R .RData file; save the table as CSV, with write.csv"},
	{"%PDF-", "this is a PDF; save the table that it was made from as CSV"},
	{"\xfd7zXZ\x00", "this is packed with xz; " + unpack},
	{"\x28\xb5\x2f\xfd", "this is packed with Zstandard; " + unpack},
	{"7z\xbc\xaf\x27\x1c", "this is packed with 7-Zip; " + unpack},
}

// foreignAdvice returns what to say of a file that starts so, or "" if it may be text.
func foreignAdvice(head []byte) string {
	at := func(offset int, text string) bool {
		return bytes.HasPrefix(head[min(offset, len(head)):], []byte(text))
	}
	for _, f := range foreignFormats {
		if at(0, f.magic) {
			return f.advice
		}
	}
	switch sqlite := at(0, "SQLite format 3\x00"); {
	case sqlite && at(68, "GP"): // its application id
		return "this is a GeoPackage; " + fromGIS
	case sqlite:
		return "this is an SQLite database or a GeoPackage; save the table as CSV, or " + fromGIS
	case at(0, "PAR1") && bytes.IndexByte(head, 0) >= 0:
		return "this is Parquet; " + fromFrame
	case at(0, "BZh") && at(4, "1AY&SY"):
		return "this is packed with bzip2; " + unpack
	case at(257, "ustar"):
		return "this is a tar archive; unpack it"
	case at(0, "\x03") && at(12, "\x00\x00"):
		return "this is a dBase table, as a shapefile has; " + fromGIS
	}
	return ""
}

// archiveAdvice is foreignAdvice for a zip archive that has these parts.
func archiveAdvice(parts []string) string {
	holds := func(endings ...string) bool {
		return slices.ContainsFunc(parts, func(part string) bool {
			part = strings.ToLower(part)
			return slices.Contains(endings, path.Ext(part)) || slices.Contains(endings, part)
		})
	}
	switch {
	case slices.ContainsFunc(parts, func(part string) bool { return path.Base(part) == "stop_times.txt" }):
		return "this is a GTFS feed; to cut it into duties, give its path to maxcover crew"
	case holds(".shp"):
		return "this is a zipped shapefile; " + fromGIS
	case holds(".kml"):
		return "this is KMZ; " + fromGIS
	case holds(".npy"):
		return "this is a NumPy .npz archive; " + fromNumPy
	case holds("content.xml"):
		return "this is an OpenDocument file, such as .ods; " + fromSheet
	case holds("xl/workbook.bin"):
		return "this is an .xlsb workbook; " + fromSheet
	case holds(".iwa"):
		return "this is an Apple Numbers file; " + fromSheet
	case holds(".csv", ".tsv", ".txt", ".geojson", ".json", ".xlsx", ".mcp"):
		return "this is a zip archive; " + unpack
	}
	return ""
}
