// The game loop of the 2D hosts in C++: it reads a stage that stage_2d.py wrote, steers a solver's
// particles with a template in each frame, and saves the frames.
//
//     HOST STAGE.txt FOLDER [TEMPLATE.spw]

#pragma once

#include <spillway.h>

#include <cstdio>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

struct Pair {
    float x, y;
};

struct Box {
    Pair min, max;
    bool contains(Pair at) const { return at.x >= min.x && at.x <= max.x && at.y >= min.y && at.y <= max.y; }
};

inline std::istream &operator>>(std::istream &in, Pair &pair) { return in >> pair.x >> pair.y; }
inline std::istream &operator>>(std::istream &in, Box &box) { return in >> box.min >> box.max; }

struct Stage {
    struct Wall { Box box; bool follows_aim; };
    struct Force { Box box; Pair acceleration; double from, until; };
    struct Particle { int frame; Pair position, velocity; };

    float spacing = 0, gravity = 0;
    double dt = 0;
    int frames = 0, every = 1;
    std::vector<Wall> walls;
    std::vector<Pair> aims;
    std::vector<Force> forces;
    std::vector<Particle> particles;

    explicit Stage(const std::string &path)
    {
        std::ifstream in(path);
        for (std::string name; in >> name;) {
            if (name == "liquid") in >> spacing >> gravity;
            if (name == "clock") in >> dt >> frames >> every;
            if (name == "aim") in >> aims.emplace_back();
            if (name == "wall") {
                Wall &wall = walls.emplace_back();
                in >> wall.box >> wall.follows_aim;
            }
            if (name == "force") {
                Force &force = forces.emplace_back();
                in >> force.box >> force.acceleration >> force.from >> force.until;
            }
            if (name == "particle") {
                Particle &particle = particles.emplace_back();
                in >> particle.frame >> particle.position >> particle.velocity;
            }
        }
        if (!in.eof() || spacing <= 0 || every < 1 || aims.size() != size_t(frames) + 1)
            throw std::runtime_error(path + ": this is not a stage; make one with stage_2d.py");
    }
};

// All that a game adds to its solver to use Spillway.
class Steering {
public:
    explicit Steering(const std::string &path)
    {
        std::ifstream file(path, std::ios::binary);
        std::string bytes{std::istreambuf_iterator<char>(file), {}};
        spw_template *asset;
        if (spw_template_load(bytes.data(), bytes.size(), &asset) != SPW_OK)
            throw std::runtime_error(path + ": " + spw_last_error());
        spw_status status = spw_instance_create(asset, &instance);
        spw_template_free(asset);
        check(status);
    }
    Steering(const Steering &) = delete;
    ~Steering() { spw_instance_free(instance); }

    // Call it once in each frame, before the solver's step.
    void steer(double time, double dt, Pair aim, const Pair *positions, Pair *velocities, int count)
    {
        const double offset[3] = {aim.x, aim.y, 0};
        check(spw_instance_set_aim(instance, offset));
        check(spw_instance_prepare(instance, time, dt));
        spw_particles particles;
        spw_particles_defaults(&particles, sizeof particles);
        particles.dimension = 2;
        particles.count = uint32_t(count);
        particles.positions = positions;
        particles.vectors = velocities;
        check(spw_instance_add_velocities(instance, &particles));
    }

private:
    static void check(spw_status status)
    {
        if (status != SPW_OK) throw std::runtime_error(spw_last_error());
    }

    spw_instance *instance = nullptr;
};

// No particle is removed and none changes its row, so the row serves as the id.
inline void save_frame(const std::string &folder, int frame, const Pair *positions, const Pair *velocities, int count)
{
    std::string path = folder + "/frame_" + std::to_string(frame) + ".csv";
    std::unique_ptr<FILE, int (*)(FILE *)> file(std::fopen(path.c_str(), "w"), std::fclose);
    if (!file) throw std::runtime_error(path + ": this cannot be written");
    std::fputs("id,x,y,vx,vy\n", file.get());
    for (int row = 0; row < count; row++)
        std::fprintf(file.get(), "%d,%g,%g,%g,%g\n", row, positions[row].x, positions[row].y, velocities[row].x,
                     velocities[row].y);
}

// A Solver is made from a Stage, and has add, count, positions, velocities and step.
template <class Solver> int play(int argc, char **argv)
try {
    if (argc < 3 || argc > 4) throw std::runtime_error(std::string("usage: ") + argv[0] + " STAGE.txt FOLDER [TEMPLATE.spw]");
    const Stage stage(argv[1]);
    auto steering = argc > 3 ? std::make_unique<Steering>(argv[3]) : nullptr;
    std::filesystem::create_directories(argv[2]);
    Solver solver(stage);
    auto next = stage.particles.begin();
    for (int frame = 0;; frame++) {
        for (; next != stage.particles.end() && next->frame <= frame; ++next)
            solver.add(next->position, next->velocity);
        const Pair *positions = solver.positions();
        Pair *velocities = solver.velocities();
        if (frame % stage.every == 0) save_frame(argv[2], frame, positions, velocities, solver.count());
        if (frame == stage.frames) return 0;

        const double time = frame * stage.dt;
        if (steering) steering->steer(time, stage.dt, stage.aims[frame], positions, velocities, solver.count());
        for (const Stage::Force &force : stage.forces)
            for (int row = 0; row < solver.count() && time >= force.from && time < force.until; row++)
                if (force.box.contains(positions[row])) {
                    velocities[row].x += force.acceleration.x * float(stage.dt);
                    velocities[row].y += force.acceleration.y * float(stage.dt);
                }
        solver.step(float(stage.dt), stage.aims[frame], stage.aims[frame + 1]);
    }
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
}
