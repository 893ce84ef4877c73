package main

func Example() {
	main()
	// Output:
	// .##.......##
	// .###......##
	// .##.........
	// .....##.....
	// .....##.....
	// ............
	// owl: 20.2 of 20.0
	// newt: 8.6 of 8.4
	// orchid: 8.6 of 7.5
	// cost 276.8, proven: true
}
