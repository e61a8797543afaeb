#include "propagation/air.h"

#include "base/numbers.h"

#include <stddef.h>

typedef struct {
    double temperature_c, humidity_percent, pressure_kpa, speed_of_sound_mps, turbulence;
    bool absorbs;
} Weather;

static Absorption iso_9613_absorption(const Weather *weather, double kelvin) {
    const double warmth = kelvin / 293.15;
    const double pressure = weather->pressure_kpa / 101.325;
    const double saturation = pow(10, 4.6151 - 6.8346 * pow(273.16 / kelvin, 1.261));
    const double vapour = weather->humidity_percent * saturation / pressure;
    const double oxygen_hz = pressure * (24 + 40400 * vapour * (0.02 + vapour) / (0.391 + vapour));
    const double nitrogen_hz =
        pressure / sqrt(warmth) * (9 + 280 * vapour * exp(-4.170 * (1 / cbrt(warmth) - 1)));
    const double scale_db = 8.686 * pow(warmth, -2.5);
    return (Absorption){
        .classical_db = 8.686 * 1.84e-11 * sqrt(warmth) / pressure * 1e6,
        .strength_db = {scale_db * 0.01275 * exp(-2239.1 / kelvin) * oxygen_hz,
                        scale_db * 0.1068 * exp(-3352.0 / kelvin) * nitrogen_hz},
        .relaxation_khz2 = {square(oxygen_hz / 1000), square(nitrogen_hz / 1000)},
    };
}

static bool read_air(Reader *reader, const Key *key, const cJSON *node, void *field) {
    Air *air = field;
    Weather weather = {0};
    TRY(read_object(reader, key->type, node, &weather));
    const double kelvin = weather.temperature_c + 273.15;
    air->speed_of_sound_mps = isnan(weather.speed_of_sound_mps) ? 343.2 * sqrt(kelvin / 293.15)
                                                                : weather.speed_of_sound_mps;
    air->turbulence = weather.turbulence;
    air->absorbs = weather.absorbs;
    air->absorption = air->absorbs ? iso_9613_absorption(&weather, kelvin) : (Absorption){0};
    return true;
}

static const Key AIR_KEYS[] = {
    {"temperature", &NUMBER_TYPE, offsetof(Weather, temperature_c), "20", -70, 60, "°C",
     "Sets the speed of sound and the absorption."},
    {"humidity", &NUMBER_TYPE, offsetof(Weather, humidity_percent), "50", 0, 100, "%",
     "Relative humidity."},
    {"pressure_kpa", &NUMBER_TYPE, offsetof(Weather, pressure_kpa), "101.325", 10, 200, "kPa",
     "Static pressure."},
    {"absorption", &BOOL_TYPE, offsetof(Weather, absorbs), "true", 0, 0, NULL,
     "Apply ISO 9613-1 over the whole distance."},
    {"turbulence", &NUMBER_TYPE, offsetof(Weather, turbulence), "0", 0, 10, NULL,
     "Makes a distant source flutter, and fills the ground's dips. 0.1 is a calm evening, and 1 a "
     "sunny, windy day."},
    {"speed_of_sound", &NUMBER_TYPE, offsetof(Weather, speed_of_sound_mps), NULL, 10, 1e6, "m/s",
     "Default: 343.2 times the square root of the temperature over 293.15 K."},
    {0},
};

const Type AIR_TYPE = {.kind = KIND_OBJECT,
                       .name = "air",
                       .help = "Uniform air without wind.",
                       .keys = AIR_KEYS,
                       .read = read_air};
