/* Trajectories and curves from tables and from tracks in XML, and fleets. */
#include "io/clock_time.h"
#include "support/scenes.h"

#include <string.h>

#define ENGINE "'sound': {'type': 'engine', 'orders': [[20, 70]], 'rpm': %s}"
#define TRACK TONE(700) ", 'position': {'file': 'track'}"
#define GPX_POINT "<trkpt lat='%.9f' lon='%.9f'><time>2024-05-01T10:00:%02dZ</time></trkpt>\n"

static Wave render_track(const char *content) {
    write_text("track", content);
    return render_mono(1, TRACK);
}

TEST(a_table_gives_the_same_trajectory_however_it_was_saved) {
    static const char *const FORMS[] = {
        "t,x,y\n0,5,10.5\n2,5,-10.5\n",
        "0 5 10.5\n2 5 -10.5",
        "t;x;y;note\nms;mm;m;-\n0;5 000;10,5;'two\nlines; ''quoted'''\n2 000;5 000;-10,5;\n",
        "\xEF\xBB\xBFRun 7\r\n\r\nY [m];Time (s);X [m]\r\n10,5;0;5\r\n;;\r\n-10,5;2;5\r\n",
        "time\tx\ty\tnote\n23:59:59\t5\t10.5\tstart\n00:00:01\t5\t-10.5\t\n",
        "'t [ms]','x [cm]','y [cm]'\n0,500,1050\n0,500,1050\n2000,500,-1050\n",
    };
    const Wave exact = exact_tone(1, 700, passing(3.6 * 10.5, 5, 1), (Mover){.time_s = 0});
    EACH(i, FORMS) {
        assert_above(worst_snr(render_track(FORMS[i]), exact), 70);
    }
}

/** At 45° a degree is 111131.75 m northwards and 78846.81 m eastwards, on WGS 84. */
static const char *northward_gpx(double jitter_m) {
    const Wave jitter = white_noise(41, 1, jitter_m, 3);
    const char *points = "";
    for (int i = 0; i <= 40; i++) {
        points = text("%s" GPX_POINT, points, 45 + (20 * (i - 20) + jitter.samples[i]) / 111131.75,
                      7 - 30 / 78846.81, i);
    }
    return text("<?xml version='1.0'?>\n<gpx><trk><trkseg>\n%s</trkseg></trk></gpx>", points);
}

TEST(latitude_and_longitude_become_metres_north_and_west) {
    write_text("track", northward_gpx(0));
    const Audio x =
        render_source(2, AS("ambisonics", ""),
                      TONE(700) ", 'doppler': false, 'position': {'file': 'track', 'from': 21, "
                                "'origin': [45, 7]}");
    const Audio middle = {4,
                          (Wave[]){part(x.channel[0], 0.99, 1.01), part(x.channel[1], 0.99, 1.01),
                                   x.channel[2], part(x.channel[3], 0.99, 1.01)}};
    assert_near(level(middle.channel[0]), 70 - 20 * log10(50), 0.02);
    assert_near(azimuth_of(middle), atan2(30, 40) * 180 / PI, 0.1);
}

TEST(smoothing_takes_gps_jitter_out_of_the_pitch) {
    write_text("track", northward_gpx(2));
    double stray_hz[2] = {0};
    EACH(smoothed, stray_hz) {
        const Wave near = render_mono(8, TONE(700) ", 'position': {'file': 'track', 'from': 5, "
                                                   "'origin': [45.003, 6.99962]%s}",
                                              smoothed ? "" : ", 'smoothing': 0");
        for (int i = 0; i < 32; i++) {
            stray_hz[smoothed] += square(centroid_hz(part(near, i / 4.0, (i + 1) / 4.0)) -
                                         700 / (1 - 20 / SOUND_MPS));
        }
    }
    assert_below(sqrt(stray_hz[1]), sqrt(stray_hz[0]) / 3);
}

TEST(a_column_drives_a_curve) {
    write_text("run.csv", "t,speed,rpm\n0,1,1200\n2,2,2400\n");
    assert_above(worst_snr(render_mono(2, ENGINE, "{'file': 'run.csv', 'column': 'RPM'}"),
                           render_mono(2, ENGINE, "[[0, 1200], [2, 2400]]")),
                 100);
}

TEST(a_logged_yaw_from_350_to_10_degrees_passes_through_0) {
    write_text("head.csv", "t,yaw\n0,350\n1,10\n");
    const Audio x = render_source(
        1, AS("ambisonics", "") "'listener': {'yaw': {'file': 'head.csv'}},", TONE(700));
    assert_near(azimuth_of(x), 0, 0.2);
    assert_near(likeness(x.channel[0], x.channel[3]), 1, 0.001);
}

TEST(a_bad_track_is_reported_with_its_line) {
    const char *const cases[][2] = {
        {"t,x,y\n0,1,1\n2,2,1\n1,3,1\n", "track:4|backwards"},
        {"t,x,y\n0,1,1\n1,2,1\n2,900,1\n", "track:4|speed of sound"},
        {"t,x,y\n0,1,1\n1,two,1\n", "track:3|two"},
        {"t,east\n0,1\n1,2\n", "track|t, x, y"},
        {text("<gpx><trk><trkseg>\n" GPX_POINT GPX_POINT "</trkseg></trk></gpx>", 45.0, 7.0, 5,
              45.0001, 7.0, 4),
         "track:3|backwards"},
        {"<gpx><trk>\n<trkseg></trk>", "track:2"},
        {"\n \r\n<?xml version='1.0'?>\n<gpx><trk>\n<trkseg></trk>", "track:5:|damaged"},
        {"\n\n<gpx>\n<trkpt lat='91' lon='7'/></gpx>", "track:4:|lat and lon"},
        {text("\n\n<gpx>\n" GPX_POINT GPX_POINT "</gpx>", 45.0, 7.0, 5, 45.0001, 7.0, 4),
         "track:5:|backwards"},
    };
    EACH(i, cases) {
        write_text("track", cases[i][0]);
        assert_says(refusal(scene_text(1, "", "{" TRACK "}")), cases[i][1]);
    }
}

TEST(thousands_separators_are_inferred_and_missing_values_are_skipped) {
    static const char *const TABLES[] = {
        "t,rpm\n0,\"1,200.0\"\n2,\"2,400\"\n", "t;rpm\n0,0;1.200\n2,0;2.400\n",
        "t\trpm\n0.0\t1,200\n2.0\t2,400\n", "t;rpm\n0;1200\n2,000;2400\n",
        "t,x,rpm\n0,1,1200\n1,1,NaN\n#N/A,1,9\n2.000,1,2400\n"};
    const Wave wanted = render_mono(2, ENGINE, "[[0, 1200], [2, 2400]]");
    EACH(i, TABLES) {
        write_text("run.csv", TABLES[i]);
        assert_above(
            worst_snr(render_mono(2, ENGINE, "{'file': 'run.csv', 'column': 'rpm'}"), wanted), 100);
    }
    write_text("run.csv", "t\trpm\n0\t1,200\n2\t2,400\n");
    assert_says(
        warning(scene_text(1, "", text("{" ENGINE "}", "{'file': 'run.csv', 'column': 2}"))),
        "run.csv:2|1,200|thousands");
}

TEST(a_column_is_converted_from_its_headers_unit_to_the_keys_unit) {
    static const char *const TABLES[] = {"t,v (m/s)\n0,20\n1,20\n",
                                         "t,v [mph]\n0,44.73872584\n1,44.73872584\n",
                                         "t,speed_kmh\n0,72\n1,72\n", "t,v\n0,72\n1,72\n"};
    const Wave wanted = render_mono(1, TONE(500) ", 'position': {'pass_by': {'speed': 20}}");
    EACH(i, TABLES) {
        write_text("v.csv", TABLES[i]);
        assert_above(worst_snr(
            render_mono(1, TONE(500) ", 'position': {'pass_by': {'speed_kmh': {'file': 'v.csv'}}}"),
                        wanted),
            60);
    }
}

TEST(a_date_or_time_that_does_not_exist_is_refused) {
    static const char *const TIMES[] = {"2024-13-01T10:00:00",
                                        "2024-00-01T10:00:00",
                                        "2024-04-31 10:00",
                                        "2024-05-00 10:00",
                                        "2100-02-29 10:00",
                                        "2024-05-01 25:00",
                                        "2024-05-01T24:00:01",
                                        "2024-05-01 10:60",
                                        "25:99:99",
                                        "10:60:00",
                                        "10:00:61",
                                        "1:75",
                                        "10:00:00+24:00",
                                        "10:00:00+0175"};
    const char *scene = scene_text(1, "", text("{" ENGINE "}", "{'file': 'run.csv'}"));
    EACH(i, TIMES) { // in the first row, which must not be skipped as a header
        write_text("run.csv", text("t,rpm\n%s,1200\n10:00:02,2400\n", TIMES[i]));
        assert_says(refusal(scene), text("run.csv:2:|%s|not a valid date or time", TIMES[i]));
    }
    write_text("track", text("<gpx>\n" GPX_POINT "</gpx>", 45.0, 7.0, 99));
    assert_says(refusal(scene_text(1, "", "{" TRACK "}")), "track:2:|no valid time");
}

/** The seconds since 1970 are from GNU date. */
TEST(stopwatch_times_leap_days_and_leap_seconds_are_read) {
    static const struct {
        const char *text;
        double seconds;
    } CASES[] = {{"75:30", 4530},
                 {"25:59:59.5", 93599.5},
                 {"0:60.0", 60},
                 {"2000-02-29T00:00:00Z", 951782400},
                 {"2016-12-31T23:59:60Z", 1483228800},
                 {"2016-12-31T24:00:00", 1483228800},
                 {"2016/12/31 24:00", 1483228800},
                 {"2017-01-01T05:45:00+05:45", 1483228800},
                 {"2016-12-31 20:30-0330", 1483228800}};
    EACH(i, CASES) {
        double seconds = 0;
        assert_true(clock_time_parse(CASES[i].text, &seconds));
        assert_near(seconds, CASES[i].seconds, 0);
    }
}

/** Loads a scene with one tone, and returns what the library understood of its logs. */
static const char *understood(const char *keys) {
    write_text("a.json", scene_text(5, "", text("{" TONE(700) ", %s}", keys)));
    return shell_ok("earshot check a.json 2>&1").out;
}

/** A track at 45° N that goes north at 10 m/s and climbs at 3 m/s. In `row`, T stands for the time,
 * I for the row's index, A for the latitude, and Z and F for the height in metres and feet. */
static const char *northward(const char *header, const char *row, double first_time,
                             double time_step) {
    const char *rows = header;
    for (int i = 0; i <= 8; i++) {
        rows = text("%s\n", rows);
        for (const char *c = row; *c; c++) {
            const char *field = strchr("TIAZF", *c);
            const double values[] = {first_time + i * time_step, i, 45 + 10 * i / 111131.75, 3 * i,
                                     3 * i / 0.3048};
            rows = !field ? text("%s%c", rows, *c)
                          : text(*c == 'A' || *c == 'F' ? "%s%.8f" : "%s%02.0f", rows,
                                 values[strcspn("TIAZF", (char[]){*c, 0})]);
        }
    }
    return rows;
}

TEST(a_log_gives_the_same_flight_in_any_devices_form) {
    static const struct {
        const char *header, *row;
        double first_time, time_step;
    } FORMS[] = {
        {"time(millisecond),latitude,longitude,altitude(feet)", "T,A,7,F", 0, 1000},
        {"timestamp,lat,lng,altitude_m", "T,A,7,Z", 1.7e12, 1e3},
        {"time;GPSLatitude;GPSLongitude;GPS Height [ft MSL]", "T;A;7;F", 1.7e18, 1e9},
        {"t,lat,lon,Altitude （ft）\ns,-,-,-", "T,A,7,F", 0, 1},
        {"TimeUS,Lat,Lng,Alt", "T,A,7,Z", 0, 1e6},
        {",date,utc_time,lat,lon,baroaltitude,geoaltitude", "I,2024-05-01,10:00:T,A,7,0,Z", 0, 1},
        {"Record,Time,Latitude,Longitude,Altitude,X,Y,Z", "I,T,A,7,Z,0.0I,-0.02,1.Z", 0, 1},
        {"Laps,1\nLap 1,62.5,sectors,20.1,21.2\n\nt,lat,lon,ele", "T,A,7,Z", 0, 1},
        {"timestamp,latitude,longitude,height\nunix time,deg,deg,feet\n,gps,gps,baro", "T,A,7,F",
         1.7e9, 1},
        {"Device Time,Longitude,Latitude,Altitude\n01-May-2024 09:59:59.000,-,-,-",
         "01-May-2024 10:00:T.000,7,A,Z", 0, 1},
        {"when\tlat\tlon\talt", "Wed May 01 10:00:T +0000 2024\tA°\t7.0 W\tZ", 0, 1},
        {"Timestamp,Position,Altitude", "T,\"A,7.0\",Z", 1.7e9, 1},
        {"id,t,lat,lon,alt", "I,T,A,7,Z", 0, 1},
    };
    write_text("track", "t,x,y,z\n0,0,0,0\n8,80,0,24");
    const char *listener = "'listener': {'position': [20, 5, 0]},";
    const Wave wanted = render_source(4, listener, TRACK).channel[0];
    EACH(i, FORMS) {
        write_text("track", northward(FORMS[i].header, FORMS[i].row, FORMS[i].first_time,
                                      FORMS[i].time_step));
        assert_string_equal(warning(scene_text(4, "", "{" TRACK "}")), "");
        assert_above(worst_snr(render_source(4, listener, TRACK).channel[0], wanted), 25);
    }
}

TEST(check_says_the_columns_units_duration_top_speed_and_nearest_approach) {
    write_text("track", "frame,timestamp_ms,x [ft],y\n1,0,0,3\n2,4000,100,3\n");
    assert_says(
        understood("'position': {'file': 'track'}"),
        "time from \"timestamp_ms\" in ms|x from \"x\" in ft|4 s|27.4 km/h|nearest approach 3.0 m");
    write_text(
        "track",
        "TIME,LATITUDE,N/S,LONGITUDE,E/W\n10:00:00,34,S,58.4,W\n10:00:04,33.9996,S,58.4,W\n");
    assert_says(understood("'position': {'file': 'track', 'origin': [-34, -58.4001]}"),
                "39.9 km/h|nearest approach 9.2 m");
}

TEST(a_curve_is_told_the_cure_in_its_own_keys) {
    write_text("gain.csv", "frame,gain\n0,1\n1,2");
    assert_says(refusal(scene_text(1, "", "{" TONE(700) ", 'gain_db': {'file': 'gain.csv'}}")),
                        "as in \"time\": \"frame\"");
    assert_says(refusal(
        scene_text(1, "", "{" TONE(700) ", 'gain_db': {'file': 'gain.csv', 'columns': {'x': 1}}}")),
        "unknown key|columns");
}

TEST(what_is_not_understood_is_named_with_its_cure) {
    static const char *const REFUSED[][2] = {
        {"t (ticks),x,y\n0,1,1\n1,2,1", "\"ticks\"|unknown|\"units\""},
        {"t,x (deg),y (deg)\n0,1,1\n1,2,1", "\"deg\"|does not convert|\"units\""},
        {"frame,x,y\n0,1,1\n1,2,1", "no column is called time|\"columns\""},
        {",x,y\n0,1,1\n1,2,1", "no column is called time"},
        {"t,lat,lon\n0,4807.038,1131\n1,4807.039,1131", "track:2|latitude 4807.038|out of range"},
        {"t,x,y\nabout 0,1,-\n1,2,1\n2,3,1", "track:2|about 0"},
        {"t,id,x,y\n0,a,1,1\n0,b,1,3\n1,a,2,1\n1,b,2,3", "2 tracks|\"id\": \"a\"|fleet"},
        {"<kml><Placemark><LineString><coordinates>7,45 "
         "7,46</coordinates></LineString></Placemark></kml>",
         "no track points with times"}};
    static const char *const WARNED[][2] = {
        {"t,x,y\n0,11,48\n1,11,48.0001", "look like degrees|\"lon\": 2"},
        {"t,x,y\n36895,1,1\n36899,2,1", "wholly outside|\"from\" to 36895"},
        {"t,x,y\n0,1,1\n1,2,1\n1,2.5,1\n2,3,1", "track:4|repeats the time"},
        {"t,lat,lon\n0,45,7\n1,45.0001,7\n2,45.002,7\n3,45.0003,7\n4,45.0004,7", "track:4|far off"},
        {"t,lat,lon\n0,0,0\n1,0,0\n2,45.0002,7\n3,45.0003,7", "track:2|2 such points"},
        {"Sek,x,y\n0,1,1\n1,2,1", "\"Sek\" is taken"}};
    EACH(i, REFUSED) {
        write_text("track", REFUSED[i][0]);
        assert_says(refusal(scene_text(1, "", "{" TRACK "}")), REFUSED[i][1]);
    }
    EACH(i, WARNED) {
        write_text("track", WARNED[i][0]);
        assert_says(warning(scene_text(4, "", "{" TRACK "}")), WARNED[i][1]);
    }
    write_text("track", northward("time,lat,lon", "T,A,7", 0, 100));
    assert_says(warning(scene_text(4, "", "{" TRACK "}")), "no unit|\"ms\"");
}

TEST(columns_units_and_id_settle_what_the_header_leaves_open) {
    write_text("track",
               "frame,car,north,east (px)\n0,7,500,-210\n0,8,1,1\n50,7,500,210\n50,8,1,1\n");
    assert_above(
        worst_snr(render_mono(1,
                              TONE(700) ", 'position': {'file': 'track', 'id': 7, 'columns': "
                                        "{'time': 'frame', 'id': 2, 'x': 'north', 'y': 'east'}, "
                                        "'units': {'time': 0.04, 'x': 'cm', 'y': -0.05}}"),
                              exact_tone(1, 700, passing(3.6 * 10.5, 5, 1), (Mover){.time_s = 0})),
                  70);
}

TEST(a_speed_is_read_in_any_spelling_of_its_unit) {
    static const char *const TABLES[] = {"t,Speed (knots)\n0,38.87689\n1,38.87689",
                                         "t,Speed (Meters/second)\n0,20\n1,20",
                                         "t,v [miles per hour]\n0,44.73873\n1,44.73873",
                                         "t,speed_m_s\n0,20\n1,20",
                                         "t,speed m/s\n0,20\n1,20",
                                         "t,speed_ms\n0,20\n1,20",
                                         "t,speedMph\n0,44.73873\n1,44.73873",
                                         "t,v\ns,ft/s\n0,65.6168\n1,65.6168"};
    EACH(i, TABLES) {
        write_text("v.csv", TABLES[i]);
        assert_says(understood("'position': {'pass_by': {'speed_kmh': {'file': 'v.csv'}}}"),
                    "speed_kmh from 72 to 72;");
    }
}

/** The seconds since 1970 are from GNU date. */
TEST(dates_with_month_names_and_twelve_hour_clocks_are_read) {
    static const char *const TIMES[] = {"01-May-2024 22:00:00",
                                        "May 1, 2024 10:00:00 PM",
                                        "1 May 24 22:00",
                                        "01.05.2024 22:00:00,0",
                                        "Thu May 02 00:00:00 GMT+02:00 2024",
                                        "2024-05-02 12:00:00 AM +02"};
    double seconds = 0;
    EACH(i, TIMES) {
        assert_true(clock_time_parse(TIMES[i], &seconds));
        assert_near(seconds, 1714600800, 0);
    }
    assert_true(clock_time_parse("1970-01-01 10:30", &seconds) && seconds == 37800);
    assert_false(clock_time_has_syntax("Lap 1: 62.5") || clock_time_has_syntax("start 10:30"));
}

TEST(a_compass_heading_runs_clockwise_and_a_quaternion_gives_all_three_angles) {
    // The quaternion is a turn of 60° about z, then of -30° about y, and then of 20° about x.
    static const char *const CASES[][2] = {
        {"t,compass_heading\n0,300\n1,300", "'yaw': 60"},
        {"t,qx,qy,qz,qw\n0,0.27270303,-0.13687299,0.51454780,0.80133601\n1,0.27270303,-0.13687299,"
         "0.51454780,0.80133601",
         "'yaw': 60, 'pitch': 30, 'roll': 20"}};
    EACH(i, CASES) {
        write_text("head.csv", CASES[i][0]);
        const char *logged = text("'yaw': {'file': 'head.csv', 'column': 'yaw'}%s",
                                  i ? ", 'pitch': {'file': 'head.csv', 'column': 'pitch'}, 'roll': "
                                      "{'file': 'head.csv', 'column': 'roll'}"
                                    : "");
        const Audio got =
            render_source(0.2, text(AS("ambisonics", "") "'listener': {%s},", logged), TONE(700));
        const Audio wanted = render_source(
            0.2, text(AS("ambisonics", "") "'listener': {%s},", CASES[i][1]), TONE(700));
        assert_near(vec_distance(direction_at(got, 700), direction_at(wanted, 700)), 0, 1e-4);
    }
    write_text("head.csv", "t,yaw\n0,0\n1,1.57");
    assert_says(warning(scene_text(1, "'listener': {'yaw': {'file': 'head.csv'}},", "")),
                "radians|\"rad\"");
}

TEST(kml_and_sumo_give_the_track_that_is_picked) {
    const char *kml =
        "<kml><Placemark><name>a</name><gx:Track><when>2024-05-01T10:00:00Z</"
        "when><when>2024-05-01T10:00:04Z</when><gx:coord>7 45 0</gx:coord><gx:coord>7 46 "
        "0</gx:coord></gx:Track></Placemark>"
        "<Placemark><name>b</name><gx:Track><when>2024-05-01T10:00:00Z</when><gx:coord>7 45 "
        "9</gx:coord><when>2024-05-01T10:00:04Z</when><gx:coord>7 45.00035993 "
        "9</gx:coord></gx:Track></Placemark></kml>";
    const char *fcd_xml =
        "<fcd-export><timestep time='0'><vehicle id='a' x='1' y='1'/><vehicle id='b' x='0' "
        "y='0'/></timestep><timestep time='4'><vehicle id='b' x='40' y='0'/><vehicle id='a' x='1' "
        "y='2'/></timestep></fcd-export>";
    const char *fcd_csv =
        "timestep_time;vehicle_angle;vehicle_id;vehicle_pos;vehicle_x;vehicle_y\n0;9;a;5;1;1\n0;9;"
        "b;5;0;0\n1;;;;;\n4;9;a;5;1;2\n4;9;b;5;40;0\n";
    const char *const files[] = {kml, fcd_xml, fcd_csv};
    EACH(i, files) {
        write_text("track", files[i]);
        assert_says(understood("'position': {'file': 'track', 'id': 'b'}"),
                    "2 points, 4 s; top speed 36.0 km/h");
        assert_says(
            refusal(scene_text(1, "", "{" NOISE ", 'position': {'file': 'track', 'id': 'c'}}")),
            "no track has the id \"c\"");
    }
}

#define ON_A_ROAD                                                                                  \
    "'earshot': 2, 'quality': 'exact', 'ground': 'asphalt', 'listener': {'position': [0, 0, "      \
    "1.5]}," AS("mono", ", 'sample_rate': 16000")

TEST(a_fleet_is_a_vehicle_of_the_logged_type_for_each_track_while_it_is_logged) {
    write_text("fleet.csv",
               "t,id,type,x,y\n0,a,car,8,30\n2,b,Truck,12,-30\n2,c,bicycle,3,0\n3,c,bicycle,3,5\n4,"
               "a,car,8,-30\n6,b,Truck,12,30\n900,d,car,1,1\n901,d,car,1,9\n");
    const Wave fleet =
        render_source(7, ON_A_ROAD, "'name': 'cars', 'fleet': {'file': 'fleet.csv'}").channel[0];
    const Wave by_hand =
        render_text(
            scene_text(7, ON_A_ROAD,
                       "{'name': 'cars.a', 'sound': {'type': 'vehicle'}, 'start': 0, 'end': 4, "
                       "'fade': 0.5, 'position': {'points': [[-20, 8, 330, 0], [20, 8, -270, 0]]}},"
                       "{'name': 'cars.b', 'sound': {'type': 'vehicle', 'category': 'heavy'}, "
                       "'start': 2, 'end': 6, 'fade': 0.5, 'position': {'points': [[-20, 12, -360, "
                       "0], [20, 12, 240, 0]]}}"))
            .channel[0];
    assert_above(level(fleet) - level(weighted_sum(fleet, 1, by_hand, -1)), 60);
    write_text(
        "a.json",
        scene_text(7, ON_A_ROAD, "{'name': 'f', " TONE(500) ", 'fleet': {'file': 'fleet.csv'}}"));
    shell_ok("earshot render a.json --labels a.csv");
    assert_string_equal(shell_ok("grep -c '^f.b,' a.csv").out, "41\n");
    assert_string_equal(shell_ok("grep -c '^f.c,' a.csv").out, "11\n");
}

TEST(a_fleets_mistakes_name_the_track_and_warn_only_once) {
    write_text(
        "fleet.csv",
        "t,id,type,x,y,z\n0,a,tank,8,9,0\n0,b,tank,9,9,0\n1,a,tank,8,0,0\n1,b,tank,9,0,-2\n");
    assert_says(refusal(scene_text(2, ON_A_ROAD, "{'fleet': {'file': 'fleet.csv'}}")),
                "fleet|below the ground|track \"b\"");
    assert_says(
        refusal(scene_text(2, "", "{'fleet': {'file': 'fleet.csv'}, 'position': [1, 0, 0]}")),
        "position|fleet");
    assert_says(warning(scene_text(2, "", "{'fleet': {'file': 'fleet.csv'}}")),
                "\"tank\" are taken for cars");
    write_text("a.json",
               scene_text(2, "", "{" NOISE ", 'reverb_db': 3, 'fleet': {'file': 'fleet.csv'}}"));
    assert_string_equal(shell_ok("earshot check a.json 2>&1 | grep -c warning").out, "1\n");
}

TEST_MAIN(CASE(a_table_gives_the_same_trajectory_however_it_was_saved),
          CASE(latitude_and_longitude_become_metres_north_and_west),
          CASE(smoothing_takes_gps_jitter_out_of_the_pitch), CASE(a_column_drives_a_curve),
          CASE(a_logged_yaw_from_350_to_10_degrees_passes_through_0),
          CASE(a_bad_track_is_reported_with_its_line),
          CASE(thousands_separators_are_inferred_and_missing_values_are_skipped),
          CASE(a_column_is_converted_from_its_headers_unit_to_the_keys_unit),
          CASE(a_date_or_time_that_does_not_exist_is_refused),
          CASE(stopwatch_times_leap_days_and_leap_seconds_are_read),
          CASE(a_log_gives_the_same_flight_in_any_devices_form),
          CASE(check_says_the_columns_units_duration_top_speed_and_nearest_approach),
          CASE(what_is_not_understood_is_named_with_its_cure),
          CASE(a_curve_is_told_the_cure_in_its_own_keys),
          CASE(columns_units_and_id_settle_what_the_header_leaves_open),
          CASE(a_speed_is_read_in_any_spelling_of_its_unit),
          CASE(dates_with_month_names_and_twelve_hour_clocks_are_read),
          CASE(a_compass_heading_runs_clockwise_and_a_quaternion_gives_all_three_angles),
          CASE(kml_and_sumo_give_the_track_that_is_picked),
          CASE(a_fleet_is_a_vehicle_of_the_logged_type_for_each_track_while_it_is_logged),
          CASE(a_fleets_mistakes_name_the_track_and_warn_only_once))
