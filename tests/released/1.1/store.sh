# Writes the files that users keep from this release. The recorder runs it once, in this folder.
mkdir -p models

earshot analyze inputs/trill.wav -o models/trill.json
earshot analyze inputs/pulses.wav -o models/pulses.json --modulation-hz 40 --partials 0
grep -q '"trills"' models/trill.json
grep -q '"initial_attack"' models/trill.json
grep -q '"short_window"' models/pulses.json

earshot render inputs/pass.json -o inputs/pass.wav
earshot fit inputs/pass.wav -o scenes/fitted.json

earshot batch study/study.json --vary speed=30,50 --vary distance=5,10 \
    --match meter_laeq=55 --match-source car --metrics meter,psychoacoustic \
    --labels 'study/{speed}_{distance}.csv' --stems 'study/{speed}_{distance}' \
    -o 'study/{speed}_{distance}.wav'

# The fingerprint of this scene records a pause.
earshot test suite --update
