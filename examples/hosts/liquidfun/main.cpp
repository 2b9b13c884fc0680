// LiquidFun's water, with its default settings, as a game steps it at 60 Hz.

#include <box2d/box2d.h>

#include "../game_2d.hpp"

class LiquidFun {
public:
    explicit LiquidFun(const Stage &stage) : world(b2Vec2(0, stage.gravity))
    {
        // LiquidFun's particles rest 1.5 of its radii apart.
        b2ParticleSystemDef liquid;
        liquid.radius = stage.spacing / 1.5f;
        system = world.CreateParticleSystem(&liquid);
        substeps = b2CalculateParticleIterations(-stage.gravity, liquid.radius, float(stage.dt));

        b2BodyDef body;
        b2Body *ground = world.CreateBody(&body);
        body.type = b2_kinematicBody;
        body.position.Set(stage.aims[0].x, stage.aims[0].y);
        cup = world.CreateBody(&body);
        for (const Stage::Wall &wall : stage.walls) {
            const b2Vec2 min(wall.box.min.x, wall.box.min.y), max(wall.box.max.x, wall.box.max.y);
            b2PolygonShape shape;
            shape.SetAsBox((max.x - min.x) / 2, (max.y - min.y) / 2, 0.5f * (min + max), 0);
            (wall.follows_aim ? cup : ground)->CreateFixture(&shape, 0);
        }
    }

    void add(Pair position, Pair velocity)
    {
        b2ParticleDef particle;
        particle.position.Set(position.x, position.y);
        particle.velocity.Set(velocity.x, velocity.y);
        system->CreateParticle(particle);
    }

    int count() const { return system->GetParticleCount(); }
    // Spillway works on LiquidFun's own buffers, in place.
    const Pair *positions() { return reinterpret_cast<const Pair *>(system->GetPositionBuffer()); }
    Pair *velocities() { return reinterpret_cast<Pair *>(system->GetVelocityBuffer()); }

    void step(float dt, Pair aim, Pair next_aim)
    {
        cup->SetLinearVelocity(b2Vec2((next_aim.x - aim.x) / dt, (next_aim.y - aim.y) / dt));
        world.Step(dt, 8, 3, substeps);
    }

private:
    b2World world;
    b2ParticleSystem *system;
    b2Body *cup;
    int substeps;
};

int main(int argc, char **argv) { return play<LiquidFun>(argc, argv); }
